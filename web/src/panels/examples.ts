// corner-touch.scad is a trial for the booleans, with little to drag.
const files = import.meta.glob<string>(['../../../examples/*.scad', '!**/corner-touch.scad'], {
  query: '?raw',
  import: 'default',
  eager: true,
});

export interface Example {
  fileName: string;
  title: string;
  source: string;
}

export const EXAMPLES: Example[] = Object.entries(files).map(([path, source]) => {
  const fileName = path.slice(path.lastIndexOf('/') + 1);
  const words = fileName.replace(/\.scad$/, '').replace(/[-_]/g, ' ');
  return { fileName, title: words.charAt(0).toUpperCase() + words.slice(1), source };
});
