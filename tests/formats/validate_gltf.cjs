// Usage: node validate_gltf.cjs FILE...
// Fails if the Khronos validator has an error or a warning for any of the files.
const { readFileSync } = require('node:fs');
const { validateBytes } = require('../../web/node_modules/gltf-validator');

async function main() {
  for (const file of process.argv.slice(2)) {
    const { issues } = await validateBytes(new Uint8Array(readFileSync(file)));
    if (issues.numErrors + issues.numWarnings === 0) continue;
    console.log(file, issues.messages);
    process.exitCode = 1;
  }
}

main();
