export function isLfsPointer(head: string): boolean {
  return /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n/.test(head);
}

export const LFS_REMEDY = 'Set "lfs: true" on the reusable workflow or on actions/checkout, or run "git lfs pull".';
