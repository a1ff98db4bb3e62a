// Usage: node pose_with_three.mjs FILE OUT [ANIMATION SECONDS]...
// Writes as doubles where three.js puts each corner of each triangle, for each pose in turn.
import { readFileSync, writeFileSync } from 'node:fs';
import { AnimationMixer, LoopOnce, Vector3 } from '../../web/node_modules/three/build/three.module.js';
import { GLTFLoader } from '../../web/node_modules/three/examples/jsm/loaders/GLTFLoader.js';

const [file, out, ...poses] = process.argv.slice(2);
// Decoding an image takes a browser.
const loader = new GLTFLoader().register(() => ({ name: 'blank', loadTexture: async () => null }));
const { scene, animations } = await loader.parseAsync(new Uint8Array(readFileSync(file)).buffer, '');
const mixer = new AnimationMixer(scene);
const numbers = [];
for (let i = 0; i < poses.length; i += 2) {
  mixer.stopAllAction();
  if (poses[i] !== 'none') {
    const action = mixer.clipAction(animations.find((clip) => clip.name === poses[i]));
    action.clampWhenFinished = true;
    action.setLoop(LoopOnce).play();
    mixer.setTime(Number(poses[i + 1]));
  }
  scene.updateMatrixWorld(true);
  scene.traverse((mesh) => {
    if (!mesh.isMesh) return;
    for (const vertex of mesh.geometry.index.array) {
      numbers.push(...mesh.getVertexPosition(vertex, new Vector3()).applyMatrix4(mesh.matrixWorld));
    }
  });
}
writeFileSync(out, new Float64Array(numbers));
