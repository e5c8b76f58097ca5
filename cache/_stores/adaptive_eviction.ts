// The rule by which the default eviction adapts, after Megiddo and Modha's ARC.
//
// A newcomer is an entry with no hit yet, and a veteran is any other. While there
// are more newcomers than an allowance, the oldest of them leaves a full cache.
// Otherwise the longest unused entry does. The keys of the last `maxSize` evicted
// entries of each sort are kept as ghosts. A miss on a ghost's key shows that its
// sort needed more room, and moves the allowance.

/**
 * The new allowance after a miss on a ghost's key. The counts still include
 * that ghost.
 */
export function nextAllowance(
  allowance: number,
  wasNewcomer: boolean,
  ghosts: { newcomers: number; veterans: number },
  maxSize: number,
): number {
  const { newcomers, veterans } = ghosts;
  return wasNewcomer
    ? Math.min(maxSize, allowance + Math.max(1, veterans / newcomers))
    : Math.max(0, allowance - Math.max(1, newcomers / veterans));
}
