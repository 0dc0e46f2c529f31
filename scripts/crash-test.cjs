// Kills a writing process at random moments. After each kill the file must open without a problem
// and hold every assignment that had returned. Usage: node scripts/crash-test.cjs [kills] [seed]
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: pause } = require('node:timers/promises');
const { FileStore, persisted, SettingsBox } = require('settings-box');

class Ledger extends SettingsBox {
  entry = { number: 0, padding: '' };
}
persisted(Ledger.prototype, 'entry');

const paddingFor = (number) => 'x'.repeat((number * 7919) % 20_000);

function open(directory) {
  return new Ledger({ store: new FileStore({ directory }), watch: false, onProblem: assert.fail });
}

function append(ledger) {
  const number = ledger.entry.number + 1;
  ledger.entry = { number, padding: paddingFor(number) };
  return number;
}

async function main(kills, seed) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'settings-box-crash-'));
  const random = () => (seed = (seed * 48271) % 0x7fffffff) / 0x7fffffff;
  let inWrite = 0;
  for (let kill = 0; kill < kills; kill++) {
    const writer = spawn(process.execPath, [__filename, 'write', directory], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const closed = once(writer, 'close');
    let output = '';
    writer.stdout.on('data', (text) => (output += text));
    await Promise.race([once(writer.stdout, 'data'), closed]);
    await pause(random() * 20);
    writer.kill('SIGKILL');
    assert.equal((await closed)[1], 'SIGKILL');

    const returned = Number(output.split('\n').at(-2));
    const { number, padding } = open(directory).entry;
    assert.ok(
      number === returned || number === returned + 1,
      `${returned} returned, ${number} stored`,
    );
    assert.equal(padding, paddingFor(number));
    if (fs.readdirSync(directory).some((name) => name.endsWith('.tmp'))) inWrite++;
  }
  const total = append(open(directory));
  assert.deepEqual(fs.readdirSync(directory).sort(), ['Ledger.json', 'Ledger.json.last-good']);
  fs.rmSync(directory, { recursive: true });
  console.log(`${kills} kills, ${inWrite} of them under the lock; ${total} assignments, none lost`);
}

const [first = '1000', second = '1'] = process.argv.slice(2);
if (first === 'write') {
  for (const ledger = open(second); ;) fs.writeSync(1, `${append(ledger)}\n`);
} else {
  main(Number(first), Number(second));
}
