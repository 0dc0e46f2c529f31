// For Jest's `setupFilesAfterEnv`, or as the first import of a test file.
import { isolateSettings } from './isolate';

isolateSettings();
