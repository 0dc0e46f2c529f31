import fs from 'node:fs';
import { Min } from 'class-validator';
import {
  MemoryStore,
  persisted,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
} from '../../../src';
import { collector } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';

class Open extends SettingsSection {
  @persisted token: string | number = 0;
}
class Closed extends SettingsSection {
  @persisted({ secret: true }) token: string | number = 0;
}
const secretKey = Buffer.alloc(32);

/** A class whose section's class is chosen for each box. */
function tenants() {
  let Kind = Open;
  class Tenant extends SettingsBox {
    @persisted s = new Kind();
  }
  return (kind: typeof Open, options: SettingsOptions) => {
    Kind = kind;
    return new Tenant({ domain: 'Tenant', ...options });
  };
}

test("a class without secrets asks for no key, whatever another's sections have", async () => {
  let runs = 0;
  class Prefs extends SettingsBox {
    @persisted run = ++runs;
    @persisted s = new Open();
  }
  const provider = jest.fn(() => Promise.reject(new Error('locked')));
  await Prefs.open({ secretKey: provider });
  expect([provider.mock.calls.length, runs]).toEqual([0, 1]);
});

test("one box's secret does not bar another from plainJson, nor hold up its writes", async () => {
  const open = tenants();
  const plain = open(Open, { plainJson: true, writeDelay: 60_000 });
  plain.s.token = 1;
  open(Closed, { secretKey, suite: 'other' }).s.token = 2;
  await plain.flushSettings();
  expect([open(Open, { plainJson: true }).s.token, readJson(fileOf('Tenant'))]).toEqual([
    1,
    { s: { token: 1 } },
  ]);
});

test("a later box's secret is quoted to nobody", () => {
  const { problems, onProblem } = collector();
  const open = tenants();
  open(Open, { suite: 'other' });
  fs.writeFileSync(seed('Tenant', {}), '{ "s": { "token": 12345678901234567891 } }');
  open(Closed, { secretKey, onProblem });
  expect(problems).not.toEqual([]);
  expect(problems.map(({ message }) => message).join()).not.toContain('123456');
});

test("a replaced section's options go with it", () => {
  const vault = new MemoryStore();
  class Old extends SettingsSection {
    @persisted({ store: vault, resettable: false }) n = 0;
    @persisted({ resettable: false }) gone = 0;
  }
  class New extends SettingsSection {
    @persisted n = 0;
  }
  class Parent extends SettingsBox {
    @persisted s: New = new Old();
    size = this.excludedResetProperties.size;
  }
  class Child extends Parent {
    override s = new New();
  }
  const child = new Child();
  child.s.n = 1;
  expect([readJson(fileOf('Child')), vault.list({})]).toEqual([{ s: { n: 1 } }, []]);
  child.resetSettings();
  expect(child.s.n).toBe(0);
});

test('two classes of one name, with the same fields, keep their own rules', () => {
  const dto = (min: number) => {
    class Dto {
      @Min(min) n = 10;
    }
    return new Dto();
  };
  let min = 5;
  class App extends SettingsBox {
    @persisted({ section: true }) dto = dto(min);
  }
  new App();
  min = 0;
  new App().dto.n = 1;
  expect(new App().dto.n).toBe(1);
});

test("a replaced section's stores are left, also after a base constructor has read them", () => {
  const [old, now] = [new MemoryStore(), new MemoryStore()];
  const kindIn = (store: MemoryStore) => {
    class Kind extends SettingsSection {
      @persisted({ store }) n = 0;
    }
    return Kind;
  };
  const [Old, New] = [kindIn(old), kindIn(now)];
  class Base extends SettingsBox {
    @persisted part = new Old();
    first = this.part.n;
  }
  class Replacing extends Base {
    override part = new New();
  }
  new Replacing().part.n = 5;
  const held = [old, now].map((store) => store.read({ domain: 'Replacing' }).get('part'));
  expect(held).toEqual([undefined, { n: 5 }]);
});
