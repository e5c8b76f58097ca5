// The first part of the Lua script: it reads its inputs, checks the header, and
// finds an entry.
import { FORMAT } from "../failures.ts";
import { MARK_LENGTH, NAME_LENGTH } from "../seal.ts";

/** The first of the arguments that belong to one operation. */
export const OWN_ARGUMENTS = 11;

/**
 * Most hits return from this part, before Lua spends time creating the
 * functions of the later ones.
 */
export const READING: string = `
local call, huge = redis.call, math.huge
local meta, births, deadlines, tagged, removals, entry, hits, uses, lock,
  newcomerGhosts, veteranGhosts = unpack(KEYS, 1, 11)
local operation, header = ARGV[1], ARGV[2]
local isByResult = ARGV[3] == 'result'
local ttl, stale = tonumber(ARGV[3]) or huge, tonumber(ARGV[4]) or 0
local claim, tags = ARGV[5] or '', ARGV[6] or ''
local now = tonumber(ARGV[7])
local maxCalls, maxSize = tonumber(ARGV[8]) or huge, tonumber(ARGV[9]) or huge
local algorithm = ARGV[10]
local isCounted = maxCalls < huge or maxSize < huge
local isServerClock = not now
local MARK, NAME = ${MARK_LENGTH}, ${NAME_LENGTH}
local name = string.sub(entry, -NAME)
local scope = string.sub(name, 1, MARK)

-- An ACL may name the commands of the first release, which had no EXISTS.
local function exists(key) return call('TYPE', key).ok ~= 'none' end

local state = redis.pcall('HMGET', meta, 'format', 'header',
  'cleared:' .. scope, 'claim:' .. scope, 'cleared:')
if state.err and not string.find(state.err, 'WRONGTYPE') then return state end
local isAbsent = not state[1]
if isAbsent then
  if exists(meta) then return {'foreign'} end
  -- What was cleared or claimed is no longer known, so no entry can be trusted.
  call('UNLINK', births, entry)
  if operation ~= 'open' and operation ~= 'adopt' and operation ~= 'clear'
    and operation ~= 'scan' and operation ~= 'check' then return {'absent'} end
elseif state[1] ~= '${FORMAT}' then
  return {'format', state[1]}
elseif state[2] ~= header and operation ~= 'adopt' then
  return {'header', state[2] or ''}
end

if claim ~= '' then
  local variant = string.sub(claim, 2)
  if not state[4] then
    -- A full server lets a script write once it has run a command that deletes,
    -- even if that deleted nothing.
    call('HDEL', meta, '')
    call('HSET', meta, 'claim:' .. scope, variant)
    -- A put must still be refused by a full server, so it is sent again.
    if operation == 'put' then return {'claim', variant} end
    state[4] = variant
  end
  local expectsPlain = string.sub(claim, 1, 1) == '+'
  if (state[4] == variant) ~= expectsPlain then return {'claim', state[4]} end
end

local function clock()
  if not now then
    local time = call('TIME')
    now = time[1] * 1000 + math.floor(time[2] / 1000)
  end
  return now
end

-- A birth is an entry's record in the index: a serial of 16 digits, and when it
-- was stored. A NUL may follow, at which Lua stops reading a number, and then
-- when the entry turns stale and the marks of its tags.
local function parse(birth)
  return string.sub(birth, 1, 16),
    string.match(birth, '^([^%z]*)%z?(%S*) ?(.*)', 17)
end

local function isCleared(serial, ofScope)
  return (tonumber(serial) or 0)
    <= math.max(tonumber(ofScope) or 0, tonumber(state[5]) or 0)
end

-- An entry that its tag no longer leads to could not be invalidated.
local function isIndexed(name, tags)
  for i = 1, #tags, MARK do
    local member = string.sub(tags, i, i + MARK - 1) .. name
    if not call('ZSCORE', tagged, member) then return false end
  end
  return true
end

-- A server short of memory may drop any key, so an entry needs all its parts.
local function find()
  local birth = call('HGET', births, name)
  if not birth then return end
  local serial, stored, fresh, own = parse(birth)
  if isCleared(serial, state[3]) then return end
  if not isIndexed(name, own) then return end
  for i = 1, #tags, MARK do
    if not string.find(own, string.sub(tags, i, i + MARK - 1), 1, true) then
      return
    end
  end

  local deadline = tonumber(call('ZSCORE', deadlines, name)) or huge
  fresh = tonumber(fresh) or deadline
  if isByResult and fresh == huge then return end
  stored = tonumber(stored)
  if not stored then return end
  fresh = math.min(fresh, stored + ttl)
  local isStale = fresh < huge and clock() >= fresh
  if isStale and now >= math.min(deadline, fresh + stale) then return end

  local count
  if isCounted then
    count = tonumber(call('ZSCORE', hits, serial .. name))
    if not count or count + 1 >= maxCalls then return end
  end
  local value = redis.pcall('GET', entry)
  if type(value) == 'string' then return value, isStale, count, serial end
end

local value, isStale, count, serial

-- Counts calls against what was found, unless they would use it up.
local function countCalls(calls)
  if count + calls + 1 >= maxCalls then return false end
  if type(redis.pcall('ZINCRBY', hits, calls, serial .. name)) == 'table' then
    -- A count takes no more memory, so it is written even on a full server.
    call('HDEL', meta, '')
    call('ZINCRBY', hits, calls, serial .. name)
  end
  call('ZADD', uses, call('HINCRBY', meta, 'tick', 1), name)
  return true
end

local takes = operation == 'take' or operation == 'takeOrLock'
if takes or operation == 'peek' or operation == 'lock' then
  value, isStale, count, serial = find()
  if value and not isStale then
    if not (takes and isCounted) or countCalls(1) then
      return state[5] and {'unscanned', value} or value
    end
  end
end
`;
