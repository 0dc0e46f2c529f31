import { persisted, SettingsBox } from 'settings-box';

class AppSettings extends SettingsBox {
  @persisted theme = 'light';
  @persisted launches = 0;
  @persisted lastRun?: Date;
}

const app = new AppSettings(); // the stored values are back
console.log(app);

app.theme = 'dark'; // in the file when this line returns
app.launches += 1;
app.lastRun = new Date();
