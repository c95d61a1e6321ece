-- Everything below works from the tables above, which busmon derives from its grammars.

local proto = Proto(DISSECTOR, "busmon RS-485 capture")
local saved_label = Field.new("exported_pdu.col_proto_str")
local comment = Field.new("frame.comment")
local damaged = ProtoExpert.new(DISSECTOR .. ".damaged", "Damaged frame", expert.group.CHECKSUM, expert.severity.WARN)
proto.experts = { damaged }

local fields, all_fields = {}, {}
for _, each in ipairs(FIELDS) do
  local make, name = ProtoField[each.type], DISSECTOR .. "." .. each.name
  fields[each.name] = each.names and make(name, each.label, base.DEC, each.names) or make(name, each.label)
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

local function declared_size(kind, raw, cut_short)
  local length = kind.length
  if kind.measured then return cut_short and math.huge or #raw end
  if not length then return kind.fixed_bytes end
  if #raw < length.at + length.size then return math.huge end
  return kind.fixed_bytes + length.per_unit * number(raw, length.at, length) + length.extra
end

-- Calls visit(slot, at, size) for each part that is present. A whole frame's own length outranks its length field.
local function walk(kind, raw, cut_short, visit)
  local at = 0
  for _, slot in ipairs(kind.slots) do
    local size = slot.size or (cut_short and declared_size(kind, raw, true) or #raw) - kind.fixed_bytes
    if at + size > #raw then
      if slot.size and not slot.is_run then return end
      size = #raw - at
    end
    if size > 0 then visit(slot, at, size) end
    at = at + size
  end
end

-- The verdict and the computed checksum. Only a rule written in Python has to be taken on trust.
local function judge(kind, raw, saved_verdict)
  if #raw < kind.fixed_bytes or (saved_verdict == "truncated" and #raw < declared_size(kind, raw, true)) then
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
    if not kind.needs_label and judge(kind, raw) == "ok" then return kind end
  end
end

-- A member's value, from its bits, the most significant first.
local values = {}

local function fold(value, bits, first, last)
  for index = first, last do value = value * 2 + bits[index] end
  return value
end

function values.unsigned(bits) return fold(#bits > 32 and UInt64(0) or 0, bits, 1, #bits) end

function values.signed(bits) return fold(#bits > 32 and Int64(0) - bits[1] or 0 - bits[1], bits, 2, #bits) end

function values.flag(bits) return table.concat(bits):find("1") ~= nil end

function values.mask(bits) return table.concat(bits):find("0") == nil end

function values.float(bits)
  local width = ({ [16] = 5, [32] = 8, [64] = 11 })[#bits]
  local sign, exponent = 1.0 - 2 * bits[1], fold(0, bits, 2, width + 1)
  local fraction = fold(0, bits, width + 2, #bits) / 2 ^ (#bits - width - 1)
  if exponent == 2 ^ width - 1 then return fraction == 0 and sign * math.huge or 0 / 0 end
  return sign * (fraction + math.min(exponent, 1)) * 2 ^ (math.max(exponent, 1) - 2 ^ (width - 1) + 1)
end

local function text(member, range)
  if member.method == "string" then return range:string(ENC_UTF_8) end
  if member.method then return range[member.method](range) end
  return (range:raw():gsub(".", function(byte) return member.letters[byte:byte()] or "" end))
end

local function add_member(tree, tvb, raw, member, at, size)
  local field, range = fields[member.field], tvb(at + (member.at or 0), member.size or size)
  if member.kind == "text" then return tree:add(field, range, text(member, range)) end
  if not member.bits then return tree:add(field, range) end
  local bits = {}
  for index, bit_at in ipairs(member.bits) do
    bits[index] = band(rshift(raw:byte(at + rshift(bit_at, 3) + 1), 7 - bit_at % 8), 1)
  end
  local value = values[member.kind](bits)
  local item, meaning = tree:add(field, range, value), member.meanings and member.meanings[value]
  if meaning then item:append_text(" (" .. meaning .. ")") end
end

local function add_members(tree, tvb, raw, slot, at, size)
  local part = slot.field and tree:add(fields[slot.field], tvb(at, size)) or tree
  for item = at, at + size - 1, slot.members[1].stride or size do
    for _, member in ipairs(slot.members) do
      if item + (member.at or 0) + (member.size or 0) <= at + size then add_member(part, tvb, raw, member, item, size) end
    end
  end
end

local function add_slot(tree, tvb, raw, slot, at, size)
  if slot.members then return add_members(tree, tvb, raw, slot, at, size) end
  local field, range = fields[slot.field], tvb(at, size)
  if slot.form == "list" then
    local list = tree:add(range, slot.field)
    for index = 1, size do
      list:add(field, tvb(at + index - 1, 1)):prepend_text((slot.field == "counts" and "Address " or "Item ") .. index .. ", ")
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
