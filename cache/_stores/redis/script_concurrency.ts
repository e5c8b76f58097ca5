// The Lua that keeps the runs of several processes in order. It records
// removals, issues the tickets of `tickets.ts`, and holds the locks of
// `lockMs`.
import { REMEMBERED_REMOVALS } from "../tickets.ts";

/**
 * The record of removals expires this long after the last. A run that began
 * before that one is then not stored.
 */
const REMOVALS_LIFE_MS = 24 * 3_600_000;

export const CONCURRENCY: string = `
-- Gives the epoch, the serial and the latest removal, as tickets.ts has them.
local function ticket()
  local counts = call('HMGET', meta, 'clearings:', 'clearings:' .. scope,
    'removals', 'forgotten')
  local epoch = exact((tonumber(counts[1]) or 0) + (tonumber(counts[2]) or 0))
  local serial = tonumber(counts[3]) or 0
  local remembered = serial == 0 and 0 or call('ZCARD', removals)
  if remembered == 0 then return epoch, serial, serial end
  local removed = tonumber(counts[4]) or 0
  if remembered >= ${REMEMBERED_REMOVALS} then
    local oldest = call('ZSCORE', removals, lowest(removals))
    removed = math.max(removed, oldest - 1)
  end
  local marks = shortName(name) .. tags
  for i = 1, #marks, MARK do
    local score = call('ZSCORE', removals, string.sub(marks, i, i + MARK - 1))
    removed = math.max(removed, tonumber(score) or 0)
  end
  return epoch, serial, removed
end

local function withTicket(status, text, extra)
  local epoch, serial, removed = ticket()
  return {status, text, epoch, exact(serial), exact(removed), exact(clock()),
    extra}
end

-- A server that restarts from a snapshot, or a replica that takes over, has
-- older counts than the tickets that are out. A count that jumps to the time in
-- microseconds passes those, where one that rose by 1 would repeat them.
local function nextCount(count)
  local time = call('TIME')
  return math.max((tonumber(count) or 0) + 1, time[1] * 1e6 + time[2])
end

-- This must be the script's first write, since a full server refuses only that.
-- It then records no marks, and every run in progress counts as affected.
local function recordRemovals(marks)
  local isFull = type(redis.pcall('HINCRBY', meta, 'removals', 0)) == 'table'
  call('HDEL', meta, '')
  local serial = tonumber(call('HGET', meta, 'removals')) or 0
  if not exists(removals) then call('HSET', meta, 'forgotten', exact(serial)) end
  serial = nextCount(serial) - 1
  for i = 1, #marks, MARK do
    serial = serial + 1
    if not isFull then
      call('ZADD', removals, exact(serial), string.sub(marks, i, i + MARK - 1))
    end
  end
  call('HSET', meta, 'removals', exact(serial))
  if isFull then call('HSET', meta, 'forgotten', exact(serial)) end
  for _, mark in ipairs(call('ZRANGE', removals, 0, -${
  REMEMBERED_REMOVALS + 1
})) do
    call('ZREM', removals, mark)
  end
  call('PEXPIREAT', removals, exact(call('TIME')[1] * 1000 + ${REMOVALS_LIFE_MS}))
end

local function holder()
  return string.match(call('GET', lock) or '', '^(%S+) (%S+) (%S+) (%S+)$')
end

-- A holder whose result would not be stored is not waited for.
local function acquire(token, lockMs)
  local epoch, serial, removed = ticket()
  local other, itsEpoch, itsSerial, ends = holder()
  if other and other ~= token and itsEpoch == epoch
    and tonumber(itsSerial) >= removed and tonumber(ends) > clock() then
    return withTicket('held', other, exact(ends - clock()))
  end
  local record = {token, epoch, exact(serial), exact(clock() + lockMs)}
  local reply = redis.pcall('SET', lock, table.concat(record, ' '),
    'PX', exact(math.min(math.ceil(lockMs), 2 ^ 52)))
  -- A full server would not take the result either, so none need wait for it.
  return withTicket('miss', reply.err and '' or token)
end

-- Tells whether the run still had the lock.
local function release(token)
  return holder() == token and call('UNLINK', lock) == 1
end
`;
