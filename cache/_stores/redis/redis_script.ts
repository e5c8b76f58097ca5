// What the server does for each operation. A script runs atomically, and with
// one for all operations, none overtakes another while it is being loaded.
import { FORMAT } from "../failures.ts";
import type { Mode } from "../store.ts";
import { BATCH, INDEXES } from "./script_indexes.ts";
import { OWN_ARGUMENTS, READING } from "./script_reading.ts";
import { CONCURRENCY } from "./script_concurrency.ts";

export type Operation =
  | Mode
  | "open"
  | "adopt"
  | "renew"
  | "put"
  | "unlock"
  | "delete"
  | "invalidate"
  | "clear"
  | "list"
  | "scan"
  | "check"
  | "record";

/**
 * One write in this many checks 64 entries of the index, so that few evicted
 * ones stay listed.
 */
const AUDIT_PERIOD = 16;

const OPERATIONS = `
local function argument(n) return ARGV[${OWN_ARGUMENTS - 1} + n] end
local function withNamesToCheck(status, text) return {status, text, unpack(toCheck)} end

if takes or operation == 'peek' or operation == 'lock' then
  if value and operation ~= 'lock' then
    if takes and isCounted then use(1) end
    return isStale and withTicket('stale', value) or value
  end
  if operation == 'take' or operation == 'peek' then
    return withTicket('miss', '')
  end
  return acquire(argument(1), tonumber(argument(2)))

elseif operation == 'ticket' then
  return withTicket('miss', '')

elseif operation == 'renew' then
  recordRemovals(shortName(name))
  return withTicket('miss', '')

elseif operation == 'put' then
  local sealed, calls, life, staleLife, epoch, began, time, token, isRenewal =
    unpack(ARGV, ${OWN_ARGUMENTS})
  calls = tonumber(calls)
  -- A full server refuses only the first write of a script, and only one that adds.
  local room = redis.pcall('HINCRBY', meta, 'writes', 0)
  local isFull = type(room) == 'table'
  if isFull and not string.find(room.err, 'OOM') then return room end
  if isFull then call('HDEL', meta, '') end
  local isReplaced = token ~= '' and not release(token)
  if call('HINCRBY', meta, 'writes', 1) % ${AUDIT_PERIOD} == 0 then audit() end
  if isFull then
    sweep()
    return withNamesToCheck('full', room.err)
  end
  local epochNow, latest, removed = ticket()
  began = tonumber(began)
  -- A ticket from ahead of the server shows that the server has lost removals.
  if epoch ~= epochNow or began < removed or began > latest then
    return withNamesToCheck('done', '')
  end
  value, isStale, count, serial = find()
  if value and not isStale and isRenewal == '' and maxCalls < huge
    and count + calls < maxCalls then
    use(calls)
    return withNamesToCheck('existing', value)
  end
  local birth = isReplaced and call('HGET', births, name)
  if birth and (tonumber((select(2, parse(birth)))) or 0) >= tonumber(time) then
    return withNamesToCheck('done', '')
  end
  -- Without maxCalls, hits only matter to eviction, and a refreshed entry keeps
  -- them.
  local inherited = value and maxCalls == huge and count or -1
  remove()
  if not makeRoom() then return withNamesToCheck('crowded', '') end
  local fresh = clock() + (tonumber(life) or huge)
  insert(sealed, math.max(calls - 1, inherited), fresh,
    fresh + (tonumber(staleLife) or huge))
  return withNamesToCheck('done', '')

elseif operation == 'unlock' then
  release(argument(1))
  return {'done'}

elseif operation == 'delete' then
  recordRemovals(shortName(name))
  local wasLive = find()
  remove()
  return {wasLive and 'live' or 'done'}

elseif operation == 'invalidate' then
  if argument(1) == 'first' then recordRemovals(tags) end
  local room = ${BATCH}
  for i = 1, #tags, MARK do
    local tag = string.sub(tags, i, i + MARK - 1)
    -- Names are base64url, whose characters all sort before the tilde.
    local members = call('ZRANGEBYLEX', tagged, '[' .. tag, '(' .. tag .. '~',
      'LIMIT', 0, room)
    for _, member in ipairs(members) do
      call('ZREM', tagged, member)
      drop(string.sub(member, MARK + 1))
    end
    room = room - #members
    if room == 0 then return withNamesToCheck('more', '') end
  end
  return withNamesToCheck('done', '')

elseif operation == 'clear' then
  -- This makes every entry a miss at once. Their keys go in later steps.
  local cleared, keepsMeta = argument(1), argument(2) == 'keep'
  call('UNLINK', newcomerGhosts, veteranGhosts)
  -- Where an ACL forbids SCAN, only the index leads to the keys, so it stays.
  local mayScan = not redis.pcall('SCAN', 0, 'COUNT', 1).err
  if cleared == '' then call('UNLINK', removals) end
  if cleared == '' and mayScan then
    unlinkIndexes()
    if not keepsMeta then call('UNLINK', meta) return {'done'} end
  end
  if isAbsent then return {'done'} end
  call('HDEL', meta, 'allowance')
  local field = 'clearings:' .. cleared
  call('HSET', meta, field, exact(nextCount(call('HGET', meta, field))))
  if cleared ~= '' or not mayScan then
    call('HSET', meta, 'cleared:' .. cleared, tick())
  end
  if mayScan then return {'done'} end
  -- A key that the index has lost may be left, which a plain GET would serve.
  if not state[5] and cleared ~= '' then call('HSET', meta, 'cleared:', 0) end
  return {'unscanned'}

elseif operation == 'list' then
  local batch = call('HSCAN', births, argument(1), 'MATCH', argument(2) .. '*',
    'COUNT', ${BATCH})
  for i = 1, #batch[2], 2 do toCheck[#toCheck + 1] = batch[2][i] end
  return withNamesToCheck('cursor', batch[1])

elseif operation == 'scan' then
  -- Taken from the key, since a client may add a prefix of its own to that.
  local prefix = string.gsub(string.sub(meta, 1, -6), '[%*%?%[%]\\\\]', '\\\\%0')
  local rest = string.rep('?', NAME - #argument(2))
  local batch = redis.pcall('SCAN', argument(1), 'MATCH',
    prefix .. '#entry:' .. argument(2) .. rest, 'COUNT', ${4 * BATCH})
  if batch.err then return {'cursor', '0'} end
  for i, key in ipairs(batch[2]) do toCheck[i] = string.sub(key, -NAME) end
  return withNamesToCheck('cursor', batch[1])

elseif operation == 'check' then
  local live = 0
  for i = 12, #KEYS do
    local name = string.sub(KEYS[i], -NAME)
    local birth = exists(KEYS[i]) and call('HGET', births, name)
    local isLive = false
    if birth then
      local serial, _, _, own = parse(birth)
      local cleared = call('HGET', meta, 'cleared:' .. string.sub(name, 1, MARK))
      isLive = not isCleared(serial, cleared)
        and (tonumber(call('ZSCORE', deadlines, name)) or huge) > clock()
        and isIndexed(name, own)
    end
    if isLive then
      live = live + 1
    else
      unindex(name)
      call('UNLINK', KEYS[i])
    end
  end
  if not exists(births) then unlinkIndexes() end
  return {'live', exact(live)}

elseif operation == 'record' then
  local field = 'starts:' .. argument(1)
  if argument(2) then call('HSET', meta, field, argument(2)) end
  return {'record', call('HGET', meta, field) or ''}
end

-- 'open' creates the cache if it is absent. 'adopt' also replaces one with
-- another header.
if header == '' then return {'absent'} end
if isAbsent or state[2] ~= header then
  unlinkIndexes()
  call('UNLINK', meta, removals, newcomerGhosts, veteranGhosts)
  -- The count starts from the time, so that no ticket of an earlier cache fits
  -- this one.
  call('HSET', meta, 'format', '${FORMAT}', 'header', header,
    'clearings:', exact(nextCount()))
end
return {'header', header}
`;

/**
 * Keys: those of `Shard.keys`. Arguments: operation, header, ttlMs, staleMs,
 * claim, tags, time, maxCalls, maxSize, algorithm, then those of the operation.
 * One that is empty or left off is none, or the server's time. The reply is a
 * fresh entry's value, or a list of strings whose first says what it is.
 */
export const SCRIPT: string = READING + INDEXES + CONCURRENCY + OPERATIONS;
