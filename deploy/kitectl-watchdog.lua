-- Moves a kite's servos to neutral when its flight node's commands cease. For ArduSub 4.5 or later.
-- Put it in the board's scripts folder and set SCR_ENABLE to 1. kitectl's driver sets the rest.
--
-- With each command the driver changes radio channel 11, which is the beat. gcs:last_seen() would
-- not do, since any heartbeat renews it: QGroundControl's, or that of a node whose laws have hung.
-- Neutral goes to the radio channels, since a pass-through output overwrites what
-- SRV_Channels:set_output_pwm_chan_timeout() gives it.

local BEAT_CHANNEL, FIRST_CHANNEL, SERVOS = 11, 12, 5
local HOLD_US, LAST_BEAT_US = 1000, 1099  -- Beats lie above the first. ArduSub itself sends 1100.
local PERIOD_MS, STEPS_PER_REPORT = 20, 10
local TABLE_KEY = 173  -- Any that no other script on the board has.

assert(param:add_table(TABLE_KEY, "KITE_", 1 + SERVOS), "KITE_: another script has its table key")

local function parameter(index, name, default)
    assert(param:add_param(TABLE_KEY, index, name, default), "KITE_: cannot add " .. name)
    local added = Parameter()
    assert(added:init("KITE_" .. name))
    return added
end

local timeout_s, neutral_us = parameter(1, "TIMEOUT", 0.5), {}
for servo = 1, SERVOS do
    neutral_us[servo] = parameter(1 + servo, "NEUTRAL" .. servo, 0)  -- 0 is no servo.
end

local last_beat, beat_ms  -- Nil until the first command, so power that comes on moves nothing.
local steps = 0

local function step()
    local beat = rc:get_pwm(BEAT_CHANNEL) or 0
    if beat == HOLD_US then
        last_beat, beat_ms = nil, nil
    elseif beat > HOLD_US and beat <= LAST_BEAT_US and beat ~= last_beat then
        last_beat, beat_ms = beat, millis()
    end

    local is_silent = beat_ms and (millis() - beat_ms):tofloat() > 1000 * timeout_s:get()
    for servo = 1, is_silent and SERVOS or 0 do
        local pulse_us = math.floor(neutral_us[servo]:get())
        if pulse_us > 0 then
            rc:get_channel(FIRST_CHANNEL + servo - 1):set_override(pulse_us)
        end
    end

    if steps == 0 then
        gcs:send_named_float("KITE_WDOG", is_silent and 1 or 0)
    end
    steps = (steps + 1) % STEPS_PER_REPORT
    return step, PERIOD_MS
end

return step()
