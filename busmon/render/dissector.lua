-- Everything below works from the tables above, which busmon derives from its grammars.

local proto = Proto(DISSECTOR, "busmon RS-485 capture")
local saved_label = Field.new("exported_pdu.col_proto_str")
local comment = Field.new("frame.comment")
local damaged = ProtoExpert.new(DISSECTOR .. ".damaged", "Damaged frame", expert.group.CHECKSUM, expert.severity.WARN)
proto.experts = { damaged }

local fields, all_fields = {}, {}
for _, each in ipairs(FIELDS) do
  fields[each.name] = ProtoField[each.type](DISSECTOR .. "." .. each.name, each.label)
  table.insert(all_fields, fields[each.name])
end
proto.fields = all_fields

local by_name = {}
for _, kind in ipairs(TYPES) do by_name[kind.name] = kind end

local bxor, band, lshift, rshift = bit.bxor, bit.band, bit.lshift, bit.rshift
local rules = {}

function rules.Xor(rule, raw, first, last)
  local value = rule.start
  for at = first, last do value = bxor(value, raw:byte(at)) end
  return value
end

function rules.Sum(rule, raw, first, last)
  local sum = 0
  for at = first, last do sum = sum + raw:byte(at) end
  return (rule.total and rule.total - sum or sum) % 256
end

function rules.Crc16(rule, raw, first, last)
  local crc = rule.start
  for at = first, last do
    crc = bxor(crc, rule.reflected and raw:byte(at) or lshift(raw:byte(at), 8))
    for _ = 1, 8 do
      local carry = band(crc, rule.reflected and 1 or 0x8000) ~= 0
      crc = rule.reflected and rshift(crc, 1) or band(lshift(crc, 1), 0xFFFF)
      if carry then crc = bxor(crc, rule.polynomial) end
    end
  end
  return crc
end

local function number(raw, at, slot)
  local value = 0
  for index = 1, slot.size do
    value = value * 256 + raw:byte(at + (slot.little and slot.size + 1 - index or index))
  end
  return value
end

local function declared_size(kind, raw)
  local length = kind.length
  if not length then return kind.fixed_bytes end
  if #raw < length.at + length.size then return math.huge end
  return kind.fixed_bytes + length.per_unit * number(raw, length.at, length) + length.extra
end

-- Calls visit(slot, at, size) for each part that is present. A whole frame's own length outranks its length field.
local function walk(kind, raw, cut_short, visit)
  local at = 0
  for _, slot in ipairs(kind.slots) do
    local size = slot.size or (cut_short and declared_size(kind, raw) or #raw) - kind.fixed_bytes
    if at + size > #raw then
      if not slot.is_run then return end
      size = #raw - at
    end
    if size > 0 then visit(slot, at, size) end
    at = at + size
  end
end

-- The verdict and the computed checksum. Only a rule written in Python has to be taken on trust.
local function judge(kind, raw, saved_verdict)
  if #raw < kind.fixed_bytes or (saved_verdict == "truncated" and #raw < declared_size(kind, raw)) then
    return "truncated"
  end
  local good, checked, computed = #raw == declared_size(kind, raw), false, nil
  walk(kind, raw, false, function(slot, at, size)
    if slot.marker and raw:sub(at + 1, at + size) ~= slot.marker then good = false end
    if slot.allowed and not slot.allowed:find(raw:sub(at + 1, at + 1), 1, true) then good = false end
    if slot.check then
      checked = true
      computed = slot.check.rule and rules[slot.check.rule](slot.check, raw, slot.check.skip + 1, at)
      good = good and (computed == number(raw, at, slot) or (not computed and saved_verdict == "ok"))
    end
  end)
  return not good and "bad" or checked and "ok" or "none", computed
end

-- For packets that another tool wrote, with no label: the first type whose checksum they pass.
local function recognise(raw)
  for _, kind in ipairs(TYPES) do
    if judge(kind, raw) == "ok" then return kind end
  end
end

local function add_slot(tree, tvb, raw, slot, at, size)
  local field, range = fields[slot.field], tvb(at, size)
  if slot.form == "list" then
    local list = tree:add(range, slot.field)
    for index = 1, size do
      list:add(field, tvb(at + index - 1, 1)):prepend_text("Address " .. index .. ", ")
    end
  elseif slot.form == "number" then
    local item = slot.little and tree:add_le(field, range) or tree:add(field, range)
    local meaning = slot.meanings and slot.meanings[number(raw, at, slot)]
    if meaning then item:append_text(" (" .. meaning .. ")") end
  else
    tree:add(field, range)
  end
end

function proto.dissector(tvb, pinfo, root)
  local raw, label = tvb:len() > 0 and tvb:raw() or "", saved_label()
  local name, saved_verdict = (label and label.value or ""):match("^(%S+) (%S+)")
  local kind = by_name[name or ""] or (not name and recognise(raw))
  local verdict, computed = "none", nil
  if kind then
    name = kind.name
    verdict, computed = judge(kind, raw, saved_verdict)
  end

  local tree = root:add(proto, tvb())
  tree:add(fields.type, name or "unknown"):set_generated()
  tree:add(fields.verdict, verdict):set_generated()
  if kind then
    walk(kind, raw, verdict == "truncated", function(slot, at, size) add_slot(tree, tvb, raw, slot, at, size) end)
  elseif #raw > 0 then
    tree:add(fields.unknown, tvb())
  end
  if computed then tree:add(fields.computed, computed):set_generated() end
  if verdict == "bad" or verdict == "truncated" then tree:add_proto_expert_info(damaged) end

  local summary = comment()
  pinfo.cols.protocol = name or DISSECTOR
  pinfo.cols.info = summary and summary.value or verdict
  return tvb:len()
end
