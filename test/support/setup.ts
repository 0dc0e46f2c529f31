import { removeTempFolders, tempFolder } from './files';
import { killChildren } from './processes';
import { closeServers } from './server';

// No test may reach the developer's real settings.
beforeEach(() => {
  process.env.SETTINGS_BOX_DIR = tempFolder();
});

afterEach(() => {
  jest.restoreAllMocks();
  killChildren();
  closeServers();
});

afterAll(removeTempFolders);
