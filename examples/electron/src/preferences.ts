import { IsHexColor, IsInt, Max, MaxLength, Min } from 'class-validator';
import { persisted, settings, SettingsBox, SettingsSection } from 'settings-box';

// A section is a page of the preferences window.
class Sync extends SettingsSection {
  @persisted({ title: 'Sync my notes' })
  enabled = false;

  @persisted({ enabledWhen: (_, sync: Sync) => sync.enabled })
  server = new URL('https://notes.example.com');

  @persisted({ title: 'Access token', secret: true, enabledWhen: (_, sync: Sync) => sync.enabled })
  token = '';
}

class Plugin {
  enabled = false;
}

// The domain "config" takes over the file of electron-store, if the app had one.
@settings({ domain: 'config' })
export class Preferences extends SettingsBox {
  @persisted({ description: 'Shown under your notes.' })
  @MaxLength(40)
  author = '';

  @persisted({ title: 'Check spelling' })
  spellcheck = true;

  @persisted({ group: 'Appearance', choices: ['system', 'light', 'dark'] })
  theme: 'system' | 'light' | 'dark' = 'system';

  @persisted({ group: 'Appearance', unit: 'px' })
  @IsInt()
  @Min(10)
  @Max(32)
  fontSize = 16;

  @persisted({ group: 'Appearance', title: 'Cursor colour' })
  @IsHexColor()
  cursorColor = '#e8833a';

  @persisted
  sync = new Sync();

  // By plugin id, which the class need not know. Only what the user has chosen is stored.
  @persisted({ type: () => Plugin, fillDefaults: true, control: 'hidden' })
  plugins: Record<string, Plugin> = {};
}

// A drag sends hundreds of events, which the delay gathers into a few writes.
@settings({ domain: 'window-state', writeDelay: 300 })
export class WindowState extends SettingsBox {
  @persisted bounds: { x?: number; y?: number; width: number; height: number } = {
    width: 800,
    height: 600,
  };
}
