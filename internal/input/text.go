package input

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/netopt/netopt/internal/fault"
)

var (
	declaration = regexp.MustCompile(`\A\s*<\?xml[^>]*encoding=["']([^"']+)`)
	// foreignWord matches a word with a letter from beyond ASCII.
	foreignWord = regexp.MustCompile(`[A-Za-z]*(?:[^\x00-\x7f]+[A-Za-z]*)+`)
)

// Text turns a file into UTF-8, with plain line ends and no byte-order mark. A file that is not
// Unicode is in the code page that codePage names, or that its XML declaration does. With
// neither it is read as Windows-1252 if that makes sense, and the note then says so.
func Text(data []byte, name, codePage string) (text []byte, note string, err error) {
	wide := unicodeEncoding(data)
	packed := bytes.HasPrefix(data, []byte("\x1f\x8b"))
	switch {
	case wide != nil && !packed:
		data, err = wide.NewDecoder().Bytes(data)
	case bytes.IndexByte(data[:min(len(data), 1<<12)], 0) >= 0 || packed:
		return nil, "", fault.Invalid(
			"%s:1: this is not a text file; unpack an archive, and save an old workbook as xlsx or CSV", name)
	case !utf8.Valid(data):
		data, note, err = fromCodePage(data, name, codePage)
	}
	data = bytes.TrimLeft(data, "\ufeff")
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return bytes.TrimSuffix(data, []byte("\x1a")), note, err
}

// unicodeEncoding recognises UTF-16 and UTF-32 by a byte-order mark, and UTF-16 also by the
// zeros that go with its ASCII.
func unicodeEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	start := data[:min(len(data), 1<<12)]
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }; {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros[1] > len(start)/8+8*zeros[0]:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(start)/8+8*zeros[1]:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

// CodePage returns the encoding of this name.
func CodePage(name string) (encoding.Encoding, error) {
	switch strings.ToLower(name) {
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	}
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, fault.Invalid(
			"unknown encoding %q: take one such as windows-1250, windows-1251, iso-8859-2 or shift_jis", name)
	}
	return e, nil
}

func fromCodePage(data []byte, name, codePage string) (text []byte, note string, err error) {
	if match := declaration.FindSubmatch(data[:min(len(data), 200)]); match != nil {
		codePage = cmp.Or(codePage, string(match[1]))
	}
	if codePage != "" && !strings.HasPrefix(strings.ToLower(codePage), "utf") {
		e, err := CodePage(codePage)
		if err != nil {
			return nil, "", err
		}
		text, err = e.NewDecoder().Bytes(data)
		return text, "", err
	}
	text, err = charmap.Windows1252.NewDecoder().Bytes(data)
	for _, at := range foreignWord.FindAllIndex(text, 1000) {
		word := string(text[at[0]:at[1]])
		if !western(word) {
			return nil, "", fault.Invalid("%s:%d: the file is not UTF-8, and as Windows-1252 it reads %q; "+
				"save it as UTF-8, or give its encoding",
				name, 1+bytes.Count(text[:at[0]], []byte("\n")), word)
		}
		note = cmp.Or(note, fmt.Sprintf(
			"%s is not UTF-8, so it is read as Windows-1252, which gives %q; if that is wrong, give its encoding",
			name, word))
	}
	return text, note, err
}

// western reports whether a word looks right: other code pages give long runs of accents, or
// symbols inside words.
func western(word string) bool {
	run := 0
	runes := []rune(word)
	for i, r := range runes {
		run++
		if r < utf8.RuneSelf {
			run = 0
		}
		symbol := !unicode.IsLetter(r) && !strings.ContainsRune("\u00a0’‘“”–—€°", r)
		innerCapital := i > 0 && unicode.IsUpper(r) && r >= utf8.RuneSelf && unicode.IsLower(runes[i-1])
		if run > 2 || r == utf8.RuneError || len(runes) > 1 && (symbol || r == 'Ÿ' || innerCapital) {
			return false
		}
	}
	return true
}
