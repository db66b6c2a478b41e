// Loaded into a measured process with --import. Leaves its peak resident memory, in bytes, in a file.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

process.on('exit', () => {
  // On Linux, getrusage also counts the peak of the parent before exec.
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  const kibibytes = Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
  writeFileSync(String(process.env.PEAK_MEMORY_FILE), String(kibibytes * 1024));
});
