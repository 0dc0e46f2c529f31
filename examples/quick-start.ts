import { IsInt, Min } from 'class-validator';
import { persisted, SettingsBox } from 'settings-box';

class AppSettings extends SettingsBox {
  @persisted theme: 'light' | 'dark' = 'light';
  @persisted @IsInt() @Min(0) launches = 0;
  @persisted lastRun?: Date;
}

const app = new AppSettings(); // the stored values are back
console.log(app);

app.launches += 1; // in the file when this line returns
app.theme = 'dark';
app.lastRun = new Date();
