const shared = {
  testEnvironment: 'node',
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2023' } }] },
  roots: ['<rootDir>/test'],
  modulePathIgnorePatterns: ['<rootDir>/test/fixtures'],
};

export default {
  maxWorkers: 2,
  // A first run installs Spark and builds an image.
  testTimeout: 600_000,
  projects: ['unit', 'e2e', 'load', 'audit'].map((name) => ({
    ...shared,
    displayName: name,
    testMatch: [`<rootDir>/test/${name}/**/*.test.ts`],
  })),
};
