package requestlog

import "bytes"

// A splitter cuts lines into cells. With a space as its delimiter, any run of
// spaces and tabs is one. Cells may be in quotes.
type splitter struct {
	delimiter byte
	cells     [][]byte
}

// split returns cells that are good until the next call, without the empty ones at the end.
func (s *splitter) split(line []byte) [][]byte {
	cells := s.cells[:0]
	for len(line) > 0 {
		var cell []byte
		cell, line = s.cut(line)
		cells = append(cells, cell)
	}
	s.cells = cells
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (s *splitter) cut(line []byte) (cell, rest []byte) {
	other := s.delimiter
	if other == ' ' {
		other = '\t'
	}
	for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.delimiter != '\t') {
		line = line[1:]
	}
	end := 0
	if len(line) > 0 && line[0] == '"' {
		end = closingQuote(line)
	}
	for end < len(line) && line[end] != s.delimiter && line[end] != other {
		end++
	}
	cell, rest = line[:end], line[min(end+1, len(line)):]
	if end > 0 && (cell[0] <= '"' || cell[0] > '~' || cell[end-1] <= '"' || cell[end-1] > '~') {
		cell = unquote(bytes.TrimSpace(cell))
	}
	return cell, rest
}

// closingQuote finds the end of a quoted cell, in which a quote is doubled, or returns 0.
func closingQuote(line []byte) int {
	for i := 1; i < len(line); i++ {
		if line[i] != '"' {
			continue
		}
		if i+1 == len(line) || line[i+1] != '"' {
			return i
		}
		i++
	}
	return 0
}

func unquote(cell []byte) []byte {
	if len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return cell
	}
	return bytes.TrimSpace(cell[1 : len(cell)-1])
}
