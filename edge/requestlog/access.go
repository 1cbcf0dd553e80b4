package requestlog

import (
	"bytes"
	"net/netip"
	"slices"
	"strconv"

	"dashemu/internal/table"
)

// An accessLog reads lines of words without a header, as web servers, proxies, load balancers and buckets write
// them. Their orders differ, so each line is read outwards from its request:
//
//	client - - [time] "GET /a HTTP/1.1" 200 bytes                      Apache, nginx, Varnish
//	owner bucket [time] … "GET /a HTTP/1.1" 200 error bytes size       S3
//	[time] "GET /a HTTP/1.1" 200 flags received bytes                  Envoy
//	… time … 200 200 received bytes "GET https://host/a HTTP/1.1"      load balancers, HAProxy
//	time elapsed client TCP_MISS/200 bytes GET http://host/a           Squid
type accessLog struct{ words, cells [][]byte }

// accessFields are followed by each of the line's words, as word1, word2 and so on.
const accessFields = "time server_name method url status bytes object_size"

const (
	accessTime = iota
	accessHost
	accessMethod
	accessURL
	accessStatus
	accessBytes
	accessObjectSize
	accessWords
)

const errNotAccessLine = table.BadRow("expected a time, a request, its status and its bytes")

func isAccessLog(sample [][]byte) bool {
	var a accessLog
	return most(sample, func(line []byte) bool { return a.parse(line) == nil })
}

func (r *Rows) readAccessLog(lines table.Lines) {
	var a accessLog
	r.readWith("access-log", lines, accessFields, func() ([][]byte, error) {
		line, err := nextLine(r.source)
		if err == nil {
			err = a.parse(line)
		}
		for head := &r.source.Head; err == nil && len(*head) < len(a.cells); {
			*head = append(*head, "word"+strconv.Itoa(len(*head)-accessWords+1))
		}
		return a.cells, err
	})
}

// split cuts a line at spaces, except within quotes, brackets and braces, which stay on their words.
func (a *accessLog) split(line []byte) {
	const mostWords = 100
	a.words = a.words[:0]
	for len(line) > 0 && len(a.words) < mostWords {
		end := 0
		switch line[0] {
		case ' ', '\t':
			line = line[1:]
			continue
		case '[', '{':
			end = max(bytes.IndexByte(line, line[0]+2), 0) // ] and } come two later in ASCII
		case '"':
			end = closingQuote(line)
		}
		for end < len(line) && line[end] != ' ' && line[end] != '\t' {
			end++
		}
		a.words, line = append(a.words, line[:end]), line[end:]
	}
}

// closingQuote finds the first quote after the opening one that no backslash escapes, or the line's end.
func closingQuote(line []byte) int {
	for end := 1; ; end++ {
		next := bytes.IndexByte(line[end:], '"')
		if next < 0 {
			return len(line)
		}
		end += next
		if backslashes := end - len(bytes.TrimRight(line[:end], `\`)); backslashes%2 == 0 {
			return end
		}
	}
}

func (a *accessLog) word(i int) []byte { return unwrap(cellAt(a.words, i)) }

// unwrap strips a word of its quotes or brackets.
func unwrap(word []byte) []byte {
	if n := len(word); n > 1 && (word[0] == '"' && word[n-1] == '"' || word[0] == '[' && word[n-1] == ']') {
		return word[1 : n-1]
	}
	return word
}

func (a *accessLog) parse(line []byte) error {
	a.split(line)
	a.cells = append(a.cells[:0], make([][]byte, accessWords)...)
	for i := range a.words {
		a.cells = append(a.cells, a.word(i))
	}
	request, after := a.findRequest()
	at := a.findTime(request)
	if request == absent || at == absent {
		return errNotAccessLine
	}
	a.cells[accessTime] = a.word(at)
	if !a.readAfter(after, at) && !a.readBefore(request, after, at) {
		return errNotAccessLine
	}
	// Apache's vhost_combined and its like put the host before the three words of the common format.
	if host := a.word(0); at == 4 && after == 6 && string(a.word(1)) != "-" && !bytes.HasSuffix(host, []byte(",")) {
		if _, err := netip.ParseAddr(string(host)); err != nil {
			a.cells[accessHost] = host
		}
	}
	return nil
}

// findRequest returns the places of the request and of the word after it.
func (a *accessLog) findRequest() (request, after int) {
	for i, word := range a.words {
		if word[0] == '"' {
			if method, target, ok := cutRequestLine(unwrap(word)); ok {
				a.cells[accessMethod], a.cells[accessURL] = method, target
				return i, i + 1
			}
		} else if isMethod(word) && i+1 < len(a.words) && bytes.ContainsAny(a.words[i+1], "/:") {
			a.cells[accessMethod], a.cells[accessURL] = word, a.word(i+1)
			if bytes.HasPrefix(a.word(i+2), []byte("HTTP/")) {
				return i, i + 3
			}
			return i, i + 2
		}
	}
	// A server logs even what is no HTTP, between the time and a status.
	for i := 1; i < len(a.words); i++ {
		if a.words[i][0] == '"' && a.words[i-1][0] == '[' && isStatus(a.word(i+1)) {
			return i, i + 1
		}
	}
	return absent, absent
}

// findTime prefers the last date before the request, since syslog may have put its own first.
func (a *accessLog) findTime(request int) int {
	found := absent
	for i := range a.words {
		w := a.word(i)
		if i > request && found != absent {
			break
		}
		if len(w) >= len("2006-01-02T15:04:05") && w[0]-'0' <= 9 && (w[2] == '/' || w[4] == '-' || w[4] == '/') &&
			w[len("2006-01-02T15:04")] == ':' != (w[2] == '/') {
			found = i
		}
	}
	if found == absent && len(a.word(0)) >= len("1000000000") && isNumber(a.word(0)) {
		return 0
	}
	return found
}

// readAfter takes a status that follows the request, and the bytes after that.
func (a *accessLog) readAfter(status, at int) bool {
	if !isStatus(a.word(status)) {
		return false
	}
	a.cells[accessStatus] = a.word(status)
	size := status + 1
	hasFlags := !isWhole(a.word(size)) && !isNumber(a.word(size)) && a.isCount(size+1) && a.isCount(size+2)
	switch {
	case hasFlags && at == 0:
		size += 2
	case hasFlags:
		size++
		a.cells[accessObjectSize] = a.word(size + 1)
		if at == 2 {
			a.cells[accessHost] = a.word(1) // the bucket
		}
	}
	a.cells[accessBytes] = a.word(size)
	return isWhole(a.word(size)) || string(a.word(size)) == "-"
}

// isCount reports whether a word is a whole number or a dash, without quotes.
func (a *accessLog) isCount(i int) bool {
	return isWhole(cellAt(a.words, i)) || string(cellAt(a.words, i)) == "-"
}

// readBefore takes a status between the time and the request, and the last of the numbers that follow it.
func (a *accessLog) readBefore(request, after, at int) bool {
	if at >= request {
		return false
	}
	between := a.words[at+1 : request]
	status := slices.IndexFunc(between, func(word []byte) bool {
		result, code, _ := bytes.Cut(word, []byte("/"))
		return isStatus(code) && bytes.HasPrefix(result, []byte("TCP_")) || bytes.HasPrefix(result, []byte("NONE"))
	})
	if status == absent {
		status = slices.IndexFunc(between, isStatus)
	}
	if status == absent {
		return false
	}
	a.cells[accessStatus] = between[status][bytes.IndexByte(between[status], '/')+1:]
	size := a.word(after)
	for i := at + 1 + status + 1; i < request && a.isCount(i); i++ {
		if isWhole(a.words[i]) {
			size = a.words[i]
		}
	}
	a.cells[accessBytes] = size
	return isWhole(size)
}

// cutRequestLine parts "GET /a HTTP/1.1".
func cutRequestLine(line []byte) (method, target []byte, ok bool) {
	if len(line) == 0 || line[0]-'A' > 'Z'-'A' {
		return nil, nil, false
	}
	method, target, ok = bytes.Cut(line, []byte(" "))
	version := bytes.LastIndex(target, []byte(" HTTP/"))
	if version >= 0 {
		target = target[:version]
	}
	return method, target, ok && isMethod(method) && (version >= 0 || bytes.ContainsAny(target, "/:"))
}

func isMethod(word []byte) bool {
	switch string(word) {
	case "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH", "CONNECT", "TRACE", "PURGE", "PROPFIND":
		return true
	}
	return false
}

func isWhole(cell []byte) bool {
	_, ok := parseDigits(cell)
	return ok
}

func isStatus(cell []byte) bool { return len(cell) == 3 && isWhole(cell) }
