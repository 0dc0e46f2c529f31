import { IsInt, Min } from 'class-validator';
import { persisted, settings, SettingsBox, SettingsSection } from 'settings-box';

class Editor extends SettingsSection {
  @persisted @IsInt() @Min(8) fontSize = 14;
}

@settings({ domain: 'AppSettings' }) // names the file
class AppSettings extends SettingsBox {
  @persisted theme: 'light' | 'dark' = 'light';
  @persisted launches = 0;
  @persisted lastRun?: Date;
  @persisted editor = new Editor();
}

const app = new AppSettings(); // the stored values are back
console.log(app);

app.theme = 'dark'; // in the file when this line returns
app.launches += 1;
app.lastRun = new Date();
app.editor.fontSize = 16;
