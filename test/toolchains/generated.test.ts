import { projectFolder } from '../support/files';
import { compiledAlike, compiledApart, expectModelHolds } from './generated';

describe('no initializer is written, and no assignment is lost in silence', () => {
  test('in generated classes from each compiler', () =>
    expectModelHolds(compiledAlike(), projectFolder(), [process.execPath]));

  test('where each class of a chain has another compiler', () =>
    expectModelHolds(compiledApart(), projectFolder(), [process.execPath]));
});
