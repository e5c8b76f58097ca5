// The Lua that keeps the indexes of entries, and evicts.
import { SWEEP_SIZE } from "../store.ts";

/** The most entries that one run of the script deals with. */
export const BATCH = 256;

/**
 * A script may touch only the keys that it is given. So an entry is removed in
 * two steps: it leaves the indexes, which makes it a miss, and its name goes to
 * the client in `toCheck`, to be sent back with its key for a `check`.
 */
export const INDEXES: string = `
local toCheck = {}

local function exact(number) return string.format('%.17g', number) end
local function tick() return call('HINCRBY', meta, 'tick', 1) end
local function lowest(key) return call('ZRANGE', key, 0, 0)[1] end

local function unindex(name)
  local birth = call('HGET', births, name)
  call('HDEL', births, name)
  if birth then
    local serial, _, _, own = parse(birth)
    -- The serial leads the member, so that Redis sorts equal counts by age.
    call('ZREM', hits, serial .. name)
    for i = 1, #own, MARK do
      call('ZREM', tagged, string.sub(own, i, i + MARK - 1) .. name)
    end
  end
  call('ZREM', uses, name)
  call('ZREM', deadlines, name)
end

local function drop(name)
  unindex(name)
  toCheck[#toCheck + 1] = name
end

local function remove()
  unindex(name)
  call('UNLINK', entry)
end

local function unlinkIndexes()
  call('UNLINK', births, deadlines, tagged, hits, uses)
end

local function use(calls)
  if not countCalls(calls) then remove() end
end

local function sweep()
  local names = call('ZRANGEBYSCORE', deadlines, '-inf', exact(clock()),
    'LIMIT', 0, ${SWEEP_SIZE})
  -- By the server's clock, their keys are gone already.
  for _, name in ipairs(names) do (isServerClock and unindex or drop)(name) end
  return #names
end

-- The server tells nobody of the keys that it evicts, so the index is gone
-- through, a few entries at a time.
local function audit()
  local cursor = call('HGET', meta, 'audit') or '0'
  local batch = call('HSCAN', births, cursor, 'COUNT', 64)
  for i = 1, #batch[2], 2 do toCheck[#toCheck + 1] = batch[2][i] end
  call('HSET', meta, 'audit', batch[1])
end

local function shortName(name) return string.sub(name, -MARK) end

-- Follows the rule of adaptive_eviction.ts, and returns the allowance.
local function adapt()
  local allowance = tonumber(call('HGET', meta, 'allowance')) or 0
  local newcomers = call('ZCARD', newcomerGhosts)
  local veterans = call('ZCARD', veteranGhosts)
  if call('ZREM', newcomerGhosts, shortName(name)) == 1 then
    allowance = math.min(maxSize, allowance + math.max(1, veterans / newcomers))
  elseif call('ZREM', veteranGhosts, shortName(name)) == 1 then
    allowance = math.max(0, allowance - math.max(1, newcomers / veterans))
  else
    return allowance
  end
  call('HSET', meta, 'allowance', exact(allowance))
  return allowance
end

local function evict(allowance)
  local least = '-inf'
  if algorithm == 'mfu' then
    least = call('ZRANGE', hits, -1, -1, 'WITHSCORES')[2]
  end
  local member = call('ZRANGEBYSCORE', hits, least, '+inf', 'LIMIT', 0, 1)[1]
  local victim = string.sub(member, 17)
  if algorithm == 'lru' or (algorithm == 'adaptive'
    and call('ZCOUNT', hits, '-inf', '(1') <= allowance) then
    victim = lowest(uses) or victim
    member = string.sub(call('HGET', births, victim) or '', 1, 16) .. victim
  end
  if algorithm == 'adaptive' then
    local isNewcomer = (tonumber(call('ZSCORE', hits, member)) or 0) < 1
    local ghosts = isNewcomer and newcomerGhosts or veteranGhosts
    if call('ZCARD', ghosts) > maxSize then call('UNLINK', ghosts) end
    call('ZADD', ghosts, tick(), shortName(victim))
    if call('ZCARD', ghosts) > maxSize then call('ZREM', ghosts, lowest(ghosts)) end
  end
  call('ZREM', hits, member)
  drop(victim)
end

-- Tells whether there is room now. A cache far over its size takes several
-- requests.
local function makeRoom()
  local size = call('HLEN', births)
  -- With one index lost, the others would hold entries that can never leave.
  if size == 0 or (maxSize < huge
    and (call('ZCARD', hits) ~= size or call('ZCARD', uses) ~= size)) then
    unlinkIndexes()
  end
  local swept = sweep()
  if maxSize == huge then return true end
  local allowance = algorithm == 'adaptive' and adapt()
  local work = swept
  while call('ZCARD', hits) >= maxSize do
    if work >= ${BATCH} then return false end
    if swept > 0 then swept = sweep() else evict(allowance) end
    work = work + math.max(1, swept)
  end
  return true
end

-- Redis takes whole milliseconds, and refuses a time that is too large.
local function expire(key, deadline)
  if isServerClock and deadline < 2 ^ 53 then
    call('PEXPIREAT', key, exact(math.ceil(deadline)))
  else
    call('PERSIST', key)
  end
end

local function insert(value, count, fresh, deadline)
  local left = tonumber(redis.pcall('PTTL', births)) or -1
  local serial = tick()
  local digits = string.format('%016.0f', serial)
  local birth = digits .. exact(now)
  if fresh < deadline or tags ~= '' then
    birth = birth .. '\\0' .. (fresh < huge and exact(fresh) or '') .. ' ' .. tags
  end
  call('SET', entry, value)
  call('HSET', births, name, birth)
  call('ZADD', hits, count, digits .. name)
  call('ZADD', uses, serial, name)
  for i = 1, #tags, MARK do
    call('ZADD', tagged, 0, string.sub(tags, i, i + MARK - 1) .. name)
  end
  if deadline < huge then
    call('ZADD', deadlines, exact(deadline), name)
    expire(entry, deadline)
  end
  -- The indexes last as long as the last entry. If the server has evicted the
  -- deadlines, the time that the indexes had left says when that is.
  local last = huge
  if call('ZCARD', deadlines) >= call('HLEN', births) then
    last = tonumber(call('ZRANGE', deadlines, -1, -1, 'WITHSCORES')[2])
  elseif left >= 0 then
    last = math.max(deadline, now + left)
  end
  for _, key in ipairs({births, deadlines, tagged, hits, uses}) do
    expire(key, last)
  end
  if maxSize < huge then
    expire(newcomerGhosts, last)
    expire(veteranGhosts, last)
  end
end
`;
