-- Pandoc's filter for Word: styles, and fields for captions, references to them and the lists at the front.
-- It writes the numbers itself, because pandoc's own numbering can differ from that of Sphinx.

os.setlocale("C") -- or, on Windows, %s and its kin would match some bytes of UTF-8

local numbers = {} -- by anchor: the number that it prints, and the field that refers to it
local lists = { Contents = pandoc.List(), Figure = pandoc.List(), Table = pandoc.List() }
local PAGE = 21 / 16 -- the height that pictures may fill, in widths of the text

local function xml(text) return pandoc.RawInline("openxml", text) end

local function mark(kind, extra) return ('<w:r><w:fldChar w:fldCharType="%s"%s/></w:r>'):format(kind, extra or "") end

local function opening(instruction, extra)
  local text = '<w:r><w:instrText xml:space="preserve"> ' .. instruction .. " </w:instrText></w:r>"
  return xml(mark("begin", extra) .. text .. mark("separate"))
end

local function field(instruction, shown, extra)
  return pandoc.Inlines({ opening(instruction, extra), pandoc.Str(shown), xml(mark("end")) })
end

-- Bold, down to the marks of its fields, from which Word takes the type of a number that it updates.
local function bold(inlines)
  local function run(raw) return xml((raw.text:gsub("<w:r>", "<w:r><w:rPr><w:b/></w:rPr>"))) end
  return pandoc.Strong(inlines):walk({ RawInline = run })
end

local function styled(style, blocks, anchor)
  blocks = pandoc.Blocks(blocks):map(function(block) return block.t == "Plain" and pandoc.Para(block.content) or block end)
  return pandoc.Div(blocks, { id = anchor or "", ["custom-style"] = style })
end

local function paragraph(style, inlines) return styled(style, { pandoc.Para(inlines) }) end

local function list(kind, anchor, text)
  local page = field("PAGEREF " .. anchor .. " \\h", "", ' w:dirty="true"') -- Word fills it in on opening
  lists[kind]:insert(pandoc.Link(pandoc.Inlines(text) .. { xml("<w:r><w:tab/></w:r>") } .. page, "#" .. anchor))
end

-- A number that Word counts, inside the bookmark that references point to.
local function counted(kind, element)
  local number = element.attributes.number
  numbers[element.identifier] = { number, "REF " .. element.identifier .. " \\h \\* MERGEFORMAT" }
  local prefix, digits = number:match("^(S?)(.*)")
  local count = field("SEQ " .. kind .. " \\* ARABIC", digits)
  return pandoc.Span(prefix == "" and count or { pandoc.Str(prefix) } .. count, { id = element.identifier })
end

local function caption(kind, style, element)
  local text = pandoc.utils.blocks_to_inlines(element.caption.long, { pandoc.Space() })
  if not element.attributes.number then
    local anchor = pandoc.Span({}, { id = element.identifier })
    return #text > 0 and paragraph(style, { anchor } .. text) or pandoc.Div({}, { id = element.identifier })
  end
  list(kind, element.identifier, ("%s %s. %s"):format(kind, element.attributes.number, element.attributes.title))
  return paragraph(style, { bold({ kind .. "\u{a0}", counted(kind, element), "." }), pandoc.Space() } .. text)
end

local function Header(header)
  local first, anchor = header.content[1], header.identifier
  if header.level == 1 then list("Contents", anchor, pandoc.utils.stringify(header)) end
  local kind = "Unnumbered"
  if first and first.t == "Span" and first.classes:includes("section-number") then
    local number = pandoc.utils.stringify(header.content:remove(1)):match("[%w.]+")
    numbers[anchor], kind = { number, "REF " .. anchor .. " \\r \\h" }, number:match("^%a%f[%W]") and "Appendix"
  end
  local title = { pandoc.Span(header.content, { id = anchor }) } -- pandoc's own bookmark would hold the whole section
  if not kind or header.level > 2 then return pandoc.Header(header.level, title) end
  return paragraph(("Heading %s %d"):format(kind, header.level), title)
end

-- From its first bytes, since pandoc's own function decodes the whole picture.
local function png_size(path) return string.unpack(">I4I4", select(2, pandoc.mediabag.fetch(path)), 17) end

-- The parts of a long figure are kept together a page at a time, and each page names the figure once.
local function Figure(figure)
  local blocks, label, filled = pandoc.Blocks({}), caption("Figure", "Image Caption", figure), 0
  local others = figure.content:walk({
    Image = function(image)
      if not image.classes:includes("exhibit") then return end
      local width, height = png_size(image.src)
      if filled > 0 and filled + height / width > PAGE then
        blocks:insert(label)
        local name = bold({ "Figure\u{a0}" } .. field(numbers[figure.identifier][2], figure.attributes.number))
        label, filled = paragraph("Image Caption", { name, ", continued." }), 0
      end
      filled = filled + height / width
      blocks:insert(paragraph("Figure", { image }))
    end,
  })
  return (#blocks > 0 and blocks or pandoc.Blocks({ styled("Figure", others) })) .. { label }
end

local function Table(grid)
  local label, style = caption("Table", "Table Caption", grid), grid.classes:includes("small") and " Small" or ""
  local function cell(block) return paragraph("Table Text" .. style, block.content), false end
  grid.caption, grid.identifier = pandoc.Caption(), ""
  for _, row in ipairs(grid.bodies[1] and grid.bodies[1].body or {}) do
    -- Pandoc cannot shade a row, so word_tables.py does where it finds this.
    if row.classes:includes("marked") then row.cells[1].contents:insert(1, pandoc.RawBlock("openxml", "<w:marked/>")) end
  end
  return { label, grid:walk({ traverse = "topdown", Plain = cell, Para = cell }) } -- and so not in its footnotes
end

-- Word has no number for an equation, so the two stand in a table without rules.
local function equation(div)
  local function cell(width) return ('<w:tc><w:tcPr><w:tcW w:w="%d" w:type="pct"/><w:vAlign w:val="center"/></w:tcPr>'):format(width) end
  local grid = '<w:tblGrid><w:gridCol w:w="8345"/><w:gridCol w:w="725"/></w:tblGrid>'
  return {
    pandoc.RawBlock("openxml", '<w:tbl><w:tblPr><w:tblW w:w="5000" w:type="pct"/></w:tblPr>' .. grid .. "<w:tr>" .. cell(4600)),
    styled("Equation", div.content),
    pandoc.RawBlock("openxml", "</w:tc>" .. cell(400)),
    paragraph("Equation Number", { "(", counted("Equation", div), ")" }),
    pandoc.RawBlock("openxml", "</w:tc></w:tr></w:tbl>"),
  }
end

-- LibreOffice ignores Word's spaces, and cannot read the & at which Word aligns lines. Both read text, and an array in
-- which no cell starts with a sign.
local function Math(math)
  math.text = math.text:gsub("\\qquad", "\\text{\u{2003}\u{2003}}")
  if not math.text:find("&") then return math end
  math.text = math.text:gsub("([^\\]&)(%s*[=<>+\\])", "%1\\text{\u{200b}}%2")
  for _, name in ipairs({ "aligned", "split" }) do
    math.text = math.text:gsub("\\begin{" .. name .. "}", "\\begin{array}{rll}"):gsub("\\end{" .. name .. "}", "\\end{array}")
  end
  return math
end

local function Div(div)
  if div.classes:includes("new-page") then return pandoc.RawBlock("openxml", "<w:newPage/>") end -- for word.py
  if div.classes:includes("part") then return styled("Part", div.content) end
  if div.classes:includes("csl-entry") then return styled("Bibliography", div.content, div.identifier) end
  if div.classes:includes("math") and div.attributes.number then return equation(div) end
end

local function Link(link)
  local number, instruction = table.unpack(numbers[link.target:sub(2)] or {})
  if not number then return end
  local pattern = "^(.-)%f[%w]" .. number:gsub("%.", "%%.") .. "%f[%W](%)?)$"
  local before, after = pandoc.utils.stringify(link):match(pattern)
  if before then return { pandoc.Str(before) } .. field(instruction, number) .. { pandoc.Str(after) } end
end

-- The lists hold their entries already, so that they also show where fields are not updated.
local function front(div)
  if not div.classes:includes("front-lists") then return end
  local blocks = pandoc.Blocks({})
  for _, kind in ipairs(div.classes:includes("all") and { "Contents", "Figure", "Table" } or { "Contents" }) do
    local entries, is_contents = lists[kind], kind == "Contents"
    if #entries > 0 then blocks:insert(paragraph("TOC Heading", { is_contents and kind or kind .. "s" })) end
    for at, entry in ipairs(entries) do
      local line = pandoc.Inlines({ entry })
      if at == 1 then line:insert(1, opening(is_contents and 'TOC \\o "1-1" \\h \\u' or 'TOC \\h \\c "' .. kind .. '"')) end
      if at == #entries then line:insert(xml(mark("end"))) end
      blocks:insert(paragraph(is_contents and "toc 1" or "table of figures", line))
    end
  end
  return blocks
end

return { { Math = Math, Header = Header, Figure = Figure, Table = Table, Div = Div }, { Link = Link }, { Div = front } }
