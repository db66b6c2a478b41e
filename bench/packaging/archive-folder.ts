// Archives a folder with the action's archiver, in a process of its own as venv-pack is.
import { listFolder } from '../../src/steps/package/archive/entries.ts';
import { writeArchive } from '../../src/steps/package/archive/write.ts';

const [folder = '', archive = ''] = process.argv.slice(2);
await writeArchive(listFolder(folder), archive, new AbortController().signal);
