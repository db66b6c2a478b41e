import { afterAll, beforeAll } from '@jest/globals';
import { cacheServer } from './cache-server.ts';

/** GitHub's cache service, for the enclosing file or `describe`. */
export function useCacheService() {
  const { service, start, stop } = cacheServer();
  beforeAll(start);
  afterAll(stop);
  return service;
}
