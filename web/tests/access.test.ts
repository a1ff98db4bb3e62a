import assert from 'node:assert/strict';
import { connect } from '../src/api/clients';
import { Role } from '../src/gen/pliant/v1/session_pb';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch } from './support/expect';
import { BLOCK } from './support/files';
import { separation, viewpoint } from './support/projection';
import { createSession } from './support/server';
import type { Tab } from './support/tab';

const LOGIN = { server: { login: true } };

/** Signs in as a new user, at the address of a session if one is given. */
async function arrive(tab: Tab, token: string, sessionId?: string): Promise<void> {
  await tab.page.goto(tab.server.url + (sessionId ? `?session=${sessionId}` : ''));
  await tab.signIn(token);
}

async function designer({ server }: Tab) {
  const token = await server.token('designer');
  const api = connect(server.url, { credentials: () => ({ token }) });
  return { token, ...(await createSession({ api }, BLOCK, 'block.scad')) };
}

pageTest(
  'a link survives signing in, the token stays out of addresses, and signing out hides all',
  async (tab) => {
    const { token, sessionId } = await designer(tab);
    const addresses: string[] = [];
    tab.page.on('request', (request) => addresses.push(request.url()));
    tab.page.on('framenavigated', (frame) => addresses.push(frame.url()));
    await arrive(tab, `${token}x`, sessionId);
    await comesToMatch(() => tab.text('.sign-in .problem'), /not valid/);
    await tab.signIn('tökén\u2026');
    await comesToMatch(() => tab.text('.sign-in .problem'), /not valid/);
    await tab.signIn(` ${token} `);
    await tab.ready();
    assert.equal(tab.sessionId, sessionId);
    const other = await tab.secondTab();
    await other.button('Sessions').click();
    await comesToMatch(() => other.text('.sessions li'), /block.scad\s+Owner/);

    await tab.account('Sign out');
    for (const { page } of [tab, other]) {
      await page.getByPlaceholder('Paste your token').waitFor();
      assert.doesNotMatch(await page.content(), /block\.scad/);
    }
    assert.ok(!(await tab.page.evaluate(() => JSON.stringify(localStorage))).includes(token));
    assert.deepEqual(
      addresses.filter((address) => address.includes(token)),
      [],
    );
    await other.signIn(token);
    await tab.ready();
  },
  LOGIN,
);

pageTest(
  'a stranger is told, a viewer can only look, and each change of role acts at once',
  async (owner, newcomer) => {
    const { token, sessionId } = await designer(owner);
    const name = '<u>visitor';
    const guest = await newcomer();
    await arrive(owner, token, sessionId);
    await arrive(guest, await owner.server.token(name), sessionId);
    await comesToMatch(() => guest.text('.banner'), /no access.*<u>visitor/s);

    await owner.button('Share').click();
    await owner.field('Anyone signed in who has the link').selectOption('Viewer');
    await guest.ready();
    assert.match(await guest.text('.standing'), /View only/);
    for (const control of [
      guest.field('width'),
      guest.field('width slider'),
      guest.button('Pin'),
    ]) {
      assert.ok(await control.isDisabled());
    }
    assert.ok(!(await guest.field('Session name').isEditable()));
    const before = viewpoint(await guest.camera()).direction;
    const at = await guest.projector();
    await guest.moveTo(at(20, 15, 20));
    await guest.page.locator('.arrow-label', { hasText: 'height' }).waitFor();
    await guest.page.mouse.down();
    await guest.moveTo(at(40, 15, 20), 3);
    await guest.page.mouse.up();
    assert.ok(separation(viewpoint(await guest.camera()).direction, before) > 0.1);
    await guest.typeSource('junk');
    assert.equal(await guest.editorText(), BLOCK);
    assert.equal((await guest.download('STL')).content.length, 684);
    for (const [opener, edit] of [
      ['No faults', 'Repair…'],
      ['Presets', 'Load a .json'],
    ] as const) {
      await guest.button(opener).click();
      await guest.page.getByRole('dialog').waitFor();
      assert.equal(await guest.button(edit).count(), 0);
      await guest.button('Close').click();
    }
    await guest.button('Share').click();
    assert.ok(await guest.field('Role of designer').isDisabled());
    await guest.button('Close').click();

    await owner.enter('User', name);
    await becomes(() => guest.field('width').isEnabled(), true);
    await guest.typeSource('// allowed');
    assert.equal((await guest.revision(2)).info.members[name], Role.EDITOR);
    await owner.field('Role of designer').selectOption('Viewer');
    await comesToMatch(() => owner.text('.toast.error'), /owner/);
    await becomes(() => owner.field('Role of designer').inputValue(), String(Role.OWNER));
    assert.equal((await owner.count('u')) + (await guest.count('u')), 0);

    await owner.field(`Role of ${name}`).selectOption('Viewer');
    await guest.button('Edit a copy').click();
    await becomes(() => guest.sessionName(), 'block.scad (copy)');
    await guest.enter('width', '45');
    assertNear((await guest.revision(3)).values.width, 45, 0);
    await guest.page.goBack();
    await becomes(() => guest.shown('width'), 40);

    await owner.field('Anyone signed in who has the link').selectOption('No access');
    await owner.button(`Remove ${name}`).click();
    await comesToMatch(() => guest.text('.banner'), /no access/);
    assert.deepEqual([await guest.count('.parameter'), await guest.editorText()], [0, '']);
  },
  LOGIN,
);

pageTest(
  'an administrator makes a token, and revoking it leads its holder back to the form',
  async (admin, newcomer) => {
    await arrive(admin, await admin.server.token('keeper', '--admin'));
    await admin.account('Tokens');
    await admin.enter('User', '<u>member');
    const secret = await admin.field('Secret').inputValue();
    await becomes(() => admin.texts('dialog li strong'), ['operator', 'keeper', '<u>member']);
    await admin.button('Close').click();
    await admin.account('Tokens');
    assert.ok(!(await admin.page.content()).includes(secret));

    const member = await newcomer();
    await arrive(member, secret);
    await member.button('Table').click();
    await member.ready();
    await member.account('Tokens');
    await becomes(() => member.texts('dialog li strong'), ['<u>member']);
    assert.equal(await member.button('Create').count(), 0);

    await admin.page.locator('dialog li', { hasText: 'member' }).getByRole('button').click();
    await admin.button('Revoke').click();
    await becomes(() => admin.texts('dialog li strong'), ['operator', 'keeper']);
    await comesToMatch(() => member.text('.sign-in .note'), /no longer valid/);
    await becomes(() => member.count('dialog'), 0);
    assert.ok(await member.field('Token').isVisible());
    assert.equal(await admin.count('u'), 0);
  },
  LOGIN,
);
