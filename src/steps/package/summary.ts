import type { Manifest } from '../../core/store/manifest.ts';
import { formatBytes, plural } from '../../io/reporting/format.ts';
import { blocks, type Cell, code, details, heading, inline, paragraph, table } from '../../io/reporting/markdown.ts';
import type { LeftOut } from './application/files.ts';
import type { Dependencies } from './dependencies.ts';
import { leftOutDetails } from './left-out.ts';

export interface PackageReport {
  name: string;
  digest: string;
  /** The folder, or the manifest's S3 URI. */
  place: string;
  manifest: Manifest;
  dependencies?: Dependencies;
  leftOut?: readonly LeftOut[];
  uploadedBytes?: number;
}

const LARGEST = 5;

export function omissionNote(omitted: readonly string[]): string | undefined {
  return omitted.length > 0 ? `Left out, since EMR supplies them: ${omitted.join(', ')}.` : undefined;
}

function facts({ place, manifest, dependencies, uploadedBytes }: PackageReport): Cell[][] {
  const runs = manifest.kind === 'jar' ? manifest.mainClass : `Python ${manifest.pythonVersion}`;
  const source = dependencies?.cacheHit ? ', from the cache' : '';
  const rows: (Cell[] | undefined)[] = [
    ['Location', code(place)],
    ['Target', `${manifest.release}, ${manifest.architecture}, ${runs}`],
    dependencies && ['Builder', inline(code(dependencies.builder), source)],
    uploadedBytes === undefined ? undefined : ['Uploaded', formatBytes(uploadedBytes)],
  ];
  return rows.filter((row) => row !== undefined);
}

function fileRows(manifest: Manifest): Cell[][] {
  const blobs = manifest.kind === 'python' && manifest.image ? [manifest.image.manifest, ...manifest.image.blobs] : [];
  const imageBytes = manifest.files.reduce((sum, { name, size }) => sum + (blobs.includes(name) ? size : 0), 0);
  const rows = manifest.files
    .filter(({ name }) => !blobs.includes(name))
    .map(({ name, size }) => [code(name), formatBytes(size)]);
  return blobs.length > 0 ? [...rows, ['Custom image', formatBytes(imageBytes)]] : rows;
}

function dependencyTables({ distributions }: Dependencies): (string | false)[] {
  const rows = distributions
    .toSorted((a, b) => b.bytes - a.bytes)
    .map(({ name, version, bytes }) => [name, version, formatBytes(bytes)]);
  const rest = rows.slice(LARGEST);
  return [
    rows.length > 0 && table(['Largest dependencies', 'Version', 'Unpacked'], rows.slice(0, LARGEST)),
    rest.length > 0 && details(plural(rest.length, 'smaller one'), table(['Dependency', 'Version', 'Unpacked'], rest)),
  ];
}

export function packageSummary(report: PackageReport): string {
  const { dependencies } = report;
  const omission = omissionNote(dependencies?.omitted ?? []);
  return blocks(
    heading(inline('✅ Packaged ', code(report.name))),
    table(['Digest', report.digest], facts(report)),
    dependencies?.reason && paragraph("Built in the release's image: ", dependencies.reason),
    table(['File', 'Size'], fileRows(report.manifest)),
    ...(dependencies ? dependencyTables(dependencies) : []),
    omission && paragraph(omission),
    leftOutDetails(report.leftOut ?? []),
  );
}
