-- Pandoc's filter for the PDF: exhibits, equations and references become calls of book/print.typ.

os.setlocale("C") -- or, on Windows, %s and its kin would match some bytes of UTF-8

local function quoted(text)
  return '"' .. text:gsub('[\\"]', "\\%0"):gsub("[\0-\31]", " ") .. '"'
end

local function code(text) return pandoc.Blocks({ pandoc.RawBlock("typst", text) }) end

local function content(blocks)
  return "[" .. pandoc.write(pandoc.Pandoc(blocks), "typst", { wrap_text = "none" }):gsub("%s+$", "") .. "]"
end

local function named(element)
  return table.concat({
    quoted(element.identifier), quoted(element.attributes.number or ""), quoted(element.attributes.title or ""),
  }, ", ")
end

-- Every sign is escaped, so that no text is taken for markup, wherever it comes to stand.
function Str(text)
  return pandoc.RawInline("typst", (text.text:gsub("[!-/:-@[-`{-~]", "\\%0")))
end

function Span(span)
  if span.identifier ~= "" then
    return pandoc.RawInline("typst", "#anchored(" .. quoted(span.identifier) .. ");")
  end
  return not span.classes:includes("mark") and span.content or nil
end

function Math(math)
  -- Pandoc rounds these spaces down to a whole em, so that a backward one would print two signs on top of each other.
  math.text = math.text:gsub("\\hspace{%-.-}", ""):gsub("\\.", { ["\\!"] = " ", ["\\;"] = "\\:" }):gsub("\\enspace", "\\:")
  -- Typst leaves no space between the columns of these, so that 1 & 2 would read 12.
  local function spaced(rows) return (rows:gsub("([^\\]&)", "%1\\quad ")) end
  math.text = math.text:gsub("\\begin{cases}.-\\end{cases}", spaced):gsub("\\begin{array}.-\\end{array}", spaced)
  -- Nor between the equations that share a line of this.
  local function paired(rows)
    if rows:find("\\begin", 1, true) then return end
    local count = 0
    return "\\begin{aligned}" .. rows:gsub("\\?[\\&]", function(sign)
      if sign == "\\\\" then count = 0 elseif sign == "&" then count = count + 1 end
      if sign == "&" and count % 2 == 0 then return "&\\qquad " end
    end) .. "\\end{aligned}"
  end
  math.text = math.text:gsub("\\begin{aligned}(.-)\\end{aligned}", paired)
  return math
end

function Image(image)
  image.src = "/" .. image.src
  return image
end

function Figure(figure)
  local files, alt = pandoc.List(), ""
  figure.content:walk({
    Image = function(image)
      if image.classes:includes("exhibit") then
        files:insert(quoted(image.src) .. ", ")
        alt = image.attributes["data-text"]
      end
    end,
  })
  local caption = content(figure.caption.long)
  if #files > 0 then
    return code(("#exhibit-figure(%s, (%s), %s, %s)"):format(named(figure), table.concat(files), quoted(alt), caption))
  end
  return code(("#any-figure(%s, %s, %s)"):format(named(figure), caption, content(figure.content)))
end

-- The sides and cells of a table with one row of headings and no merged cells; nothing for any other.
local function plain(grid)
  if #grid.head.rows ~= 1 or #grid.bodies ~= 1 or #grid.foot.rows > 0 or #grid.bodies[1].head > 0 then return end
  local sides, cells = "", pandoc.Blocks({})
  for _, row in ipairs(grid.head.rows .. grid.bodies[1].body) do
    for _, cell in ipairs(row.cells) do
      if cell.col_span > 1 or cell.row_span > 1 then return end
      cells:extend(cell.contents .. code("\0"))
    end
  end
  for _, cell in ipairs(grid.head.rows[1].cells) do
    sides = sides .. (({ AlignRight = "right, ", AlignCenter = "center, " })[cell.alignment] or "left, ")
  end
  -- The cells are written in one go and then parted, since a call for each takes longer than all the rest.
  return sides, (content(cells):gsub("%s*\0%s*", "], ["):gsub("%[%]$", ""))
end

local function table_call(grid)
  local name, caption, small = named(grid), content(grid.caption.long), grid.classes:includes("small")
  if grid.attributes.number and not small and not grid.classes:includes("sized") then
    local sides, cells = plain(grid)
    if sides then return code(("#exhibit-table(%s, (%s), (%s), %s)"):format(name, sides, cells, caption)) end
  end
  grid.caption, grid.attr = pandoc.Caption(), pandoc.Attr("", { "typst:no-figure" })
  return code(("#any-table(%s, %s, %s, small: %s)"):format(name, caption, content({ grid }), small))
end

function Table(grid)
  local rows = ""
  for at, row in ipairs(grid.bodies[1] and grid.bodies[1].body or {}) do
    if row.classes:includes("marked") then rows = rows .. (#grid.head.rows + at - 1) .. ", " end
  end
  if rows == "" then return table_call(grid) end
  return code(("#marked-rows((%s))[%s]"):format(rows, table_call(grid)[1].text))
end

function Div(div)
  local anchor, body = quoted(div.identifier), div.content
  if div.classes:includes("new-page") then return code("#pagebreak(weak: true)") end
  if div.classes:includes("after-figures") then return code("#place.flush()") end
  if div.classes:includes("front-lists") then return code("#short-contents()") end
  if div.classes:includes("floating") then
    local arguments = body[1].text:match("^#exhibit%-figure(%(.*)%)$")
    if not arguments then return code(("#floating(%s, %s)"):format(quoted(div.attributes.float), content(body))) end
    body:remove(1)
    return code(("#floating-figure%s, exhibit-figure, %s)"):format(arguments, content(body)))
  end
  if div.classes:includes("part") then return code("#part(" .. quoted(div.attributes.title) .. ")") end
  if div.classes:includes("csl-entry") then return code(("#reference(%s, %s)"):format(anchor, content(body))) end
  if div.classes:includes("math") then
    return code(("#numbered(%s, %s, %s)"):format(anchor, quoted(div.attributes.number or ""), content(body)))
  end
  body = body:map(function(block) return block.t == "Plain" and pandoc.Para(block.content) or block end)
  return div.identifier == "" and body or code("#anchored(" .. anchor .. ")") .. body
end

-- An equation stays on the page of the sentence that introduces it, so that no figure comes between them.
function Blocks(blocks)
  for at = 2, #blocks do
    if blocks[at - 1].t == "Para" and blocks[at].t == "RawBlock" and blocks[at].text:find("^#numbered%(") then
      blocks[at - 1] = code("#block(width: 100%, sticky: true)" .. content({ blocks[at - 1] }))[1]
    end
  end
  return blocks
end
