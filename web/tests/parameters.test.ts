import assert from 'node:assert/strict';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch } from './support/expect';
import { BLOCK } from './support/files';
import type { Tab } from './support/tab';

const KINDS = `/* [Body] */
// How far across
width = 40;  // [10:100]
posts = 2;  // [1:6]
/* [Finish] */
lid = false;
label = "box";
wall = 2;  // [1:Thin, 2:Plain, 4:Thick]
/* [Hidden] */
secret = 3;

cube([width, 30, wall]);
for (i = [1:posts]) translate([6 * i, 40, 0]) cube(secret);
if (lid) translate([0, 0, 20]) cube([width, 30, len(label)]);
`;

/** Presses the thumb of BLOCK's width slider and slides it to about 80. */
async function slideWidth(tab: Tab) {
  const { x, y, width, height } = (await tab.field('width slider').boundingBox())!;
  const at = (share: number) => ({ x: x + 7 + share * (width - 14), y: y + height / 2 });
  await tab.moveTo(at(30 / 90));
  await tab.page.mouse.down();
  await tab.moveTo(at(70 / 90), 6);
  assertNear(await tab.shown('width'), 80, 1);
  return at;
}

pageTest('each kind of parameter has its control, under its group', async (tab) => {
  await tab.open(KINDS);
  assert.deepEqual(await tab.page.locator('summary').allInnerTexts(), ['Body', 'Finish']);
  assert.match(await tab.text('.parameters'), /How far across/);
  assert.doesNotMatch(await tab.text('.parameters'), /secret/);
  assert.equal(await tab.count('.lock'), 1);

  await tab.enter('width', '123.5');
  await tab.field('posts slider').press('ArrowRight');
  await tab.field('lid').click();
  await tab.enter('label', 'crate');
  await tab.field('wall').selectOption('Thick');
  const edited = { width: 123.5, posts: 3, lid: true, label: 'crate', wall: 4, secret: 3 };
  assert.deepEqual((await tab.revision(6)).values, edited);
  await comesToMatch(() => tab.text('.measures'), /123.5 × 43 × 25 mm/);

  await tab.button('Reset width').click();
  assert.deepEqual((await tab.revision(7)).values, { ...edited, width: 40 });
  await tab.button('Reset all').click();
  await tab.revision(8);
  const shown = ['width', 'posts', 'label', 'wall'].map((name) => tab.field(name).inputValue());
  assert.deepEqual(await Promise.all(shown), ['40', '2', 'box', 'Plain']);
  assert.equal(await tab.field('lid').isChecked(), false);
});

pageTest('a slider previews as it moves, and is one step to undo', async (tab) => {
  await tab.open(BLOCK);
  const beyond = (await tab.projector())(47, 30, 18);
  assert.deepEqual(await tab.covers(beyond), [false]);
  await slideWidth(tab);
  await becomes(() => tab.covers(beyond), [true]);
  assert.equal((await tab.session()).revision, 1);
  await tab.page.mouse.up();
  assertNear((await tab.revision(2)).values.width, 80, 1);
  await tab.page.keyboard.press('Control+z');
  await becomes(() => tab.field('width slider').inputValue(), '40');
});

pageTest('Esc cancels a slider, and a held arrow key is one edit', async (tab) => {
  await tab.open(BLOCK);
  const at = await slideWidth(tab);
  await tab.page.keyboard.press('Escape');
  await tab.moveTo(at(0.9));
  await tab.page.mouse.up();
  await becomes(() => tab.field('width slider').inputValue(), '40');

  for (let repeat = 0; repeat < 5; repeat++) await tab.page.keyboard.down('ArrowRight');
  await tab.page.keyboard.up('ArrowRight');
  assert.equal((await tab.revision(2)).values.width, 45);
});

pageTest(
  'an entry that is not a value is refused, and the field shows the value again',
  async (tab) => {
    await tab.open(KINDS);
    await tab.enter('width', '');
    await comesToMatch(() => tab.text('.toast'), /width needs a number/);
    await tab.enter('posts', '2.5');
    await comesToMatch(() => tab.text('.toast'), /posts needs a whole number/);
    await tab.field('width').fill('99');
    await tab.page.keyboard.press('Escape');
    await tab.page.keyboard.press('Tab');
    assert.deepEqual([await tab.shown('width'), await tab.shown('posts')], [40, 2]);
    await tab.field('lid').click();
    assert.equal((await tab.revision(2)).values.width, 40);
  },
);

pageTest('a parameter that another tab is dragging is refused with the reason', async (tab) => {
  await tab.open(BLOCK);
  const other = await tab.secondTab();
  await slideWidth(tab);
  const held = await tab.shown('width');
  await becomes(() => other.shown('width'), held);
  await other.enter('width', '15');
  await comesToMatch(() => other.text('.toast.error'), /width/);
  await becomes(() => other.shown('width'), held);
});

pageTest('the measures are those of the shape', async (tab) => {
  await tab.open(BLOCK);
  assert.match(
    await tab.text('.measures'),
    /40 × 30 × 20 mm\s+Volume\s+24,000 mm³\s+Area\s+5,200 mm²/,
  );
  await tab.open('square([4, 5]);');
  assert.match(await tab.text('.measures'), /4 × 5 mm\s+Area\s+20 mm²/);
});
