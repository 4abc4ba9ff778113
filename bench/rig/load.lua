-- Arguments: seconds, connections, then `get`, `events PER_REQUEST PREFIX` or `webhooks BODY SIGNATURES_FILE`.
-- When the time is up it sends nothing more and waits for every answer, so that the count of 200s is exact.

local ffi = require("ffi")
ffi.cdef([[
  typedef struct { long seconds, nanoseconds; } timespec;
  int clock_gettime(int, timespec *); int getpid(void); int kill(int, int);
]])
local MONOTONIC, SIGINT, time = 1, 2, ffi.new("timespec")

local function now()
  ffi.C.clock_gettime(MONOTONIC, time)
  return tonumber(time.seconds) + tonumber(time.nanoseconds) / 1e9
end

local function poster()
  wrk.headers["Content-Type"] = "application/json"
  local head = wrk.format("POST"):sub(1, -3)
  return function(headers, body) return head .. headers .. "Content-Length: " .. #body .. "\r\n\r\n" .. body end
end

-- Each gives a function from a request's number to its text, or to nil when there are no more.
local kinds = {}

function kinds.get()
  local text = wrk.format()
  return function() return text end
end

function kinds.events(per_request, prefix)
  local post, size, events = poster(), tonumber(per_request), {}
  local event = '{"event_name":"page_view","url":"https://example.com/items/%d","session_fingerprint":"%s-%d"}'
  return function(number)
    for index = 1, size do events[index] = event:format(index, prefix, number) end
    return post("", size == 1 and events[1] or '{"events":[' .. table.concat(events, ",") .. "]}")
  end
end

function kinds.webhooks(body, file)
  local post, signatures, before, after = poster(), {}, body:match("^(.-)#(.*)$")
  for line in io.lines(file) do signatures[#signatures + 1] = "Stripe-Signature: " .. line .. "\r\n" end
  return function(number) return signatures[number] and post(signatures[number], before .. number .. after) end
end

local seconds, busy, text_of, started, worker

function setup(thread) worker = thread end

function init(args)
  seconds, busy, text_of = tonumber(args[1]), tonumber(args[2]), kinds[args[3]](args[4], args[5])
end

function request()
  if not sent then -- wrk asks once, only to check the syntax.
    sent = 0
    return text_of(1)
  end
  started = started or now()
  elapsed = now() - started
  local text = elapsed < seconds and text_of(sent + 1)
  if text then
    sent = sent + 1
    return text
  end
  busy = busy - 1
  if busy == 0 then ffi.C.kill(ffi.C.getpid(), SIGINT) end
  return ""
end

function done(summary, latency)
  print(('{"sent":%d,"answered":%d,"refused":%d,"seconds":%f,"p99":%f}'):format(
    worker:get("sent"), summary.requests, summary.errors.status, worker:get("elapsed"), latency:percentile(99) / 1000))
end
