import { IsEnum, IsHexColor, IsIn, IsInt, Length, Max, Min } from 'class-validator';
import { persisted, settings, SettingsBox } from 'settings-box';

enum LogLevel {
  ErrorsOnly = 1,
  Everything = 2,
}

/** A setting for each control. It extends the built package, whose page it is served by. */
@settings({ secretKey: Buffer.alloc(32, 7), envPrefix: 'APP', env: { APP_REGION: 'eu-north' } })
export class EveryControl extends SettingsBox {
  @persisted({ description: 'Shown to the people you share with.' })
  @Length(2, 20)
  displayName = 'Guest';
  @persisted launchAtLogin = true;
  @persisted @IsInt() @Min(1) retries = 3;
  @persisted region = 'us-east';
  @persisted({ group: 'Appearance', choices: { light: 'Light', dark: 'Dark' } }) theme = 'light';
  @persisted({ group: 'Appearance' }) @IsInt() @Min(8) @Max(32) fontSize = 14;
  @persisted({ group: 'Appearance' }) @IsHexColor() accent = '#e83';
  @persisted({ group: 'Places' }) cities = ['Oslo', 'Lima'];
  @persisted({ group: 'Places', choices: ['rain', 'wind', 'snow'] }) alerts = new Set(['rain']);

  @persisted({ page: 'Account', secret: true }) @Length(0, 30) token = '';
  @persisted({ page: 'Account' }) renewal = new Date('2030-01-31T12:00:00Z');
  @persisted({ page: 'Account', control: 'readonly', title: 'Install ID' }) installId = 'a41f-77c0';
  @persisted({ page: 'Account' }) server = new URL('https://example.com/');
  @persisted({ page: 'Advanced' }) @IsEnum(LogLevel) logLevel = LogLevel.ErrorsOnly;
  @persisted({ page: 'Advanced' }) @IsIn([30, 60]) frameRate = 60;
  @persisted({ page: 'Advanced', type: () => Number }) timeout?: number;
  @persisted({ page: 'Advanced' }) proxy = { host: 'localhost', port: 8080 };
  @persisted({ control: 'hidden' }) internal = 'kept back';
}
