package topologies

import (
	"archive/zip"
	"bytes"
	"cmp"

	"github.com/netopt/netopt/internal/limits"
	"github.com/xuri/excelize/v2"
)

func init() {
	formats = append(formats, format{binary: true, recognize: func(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }, read: readWorkbook})
}

func readWorkbook(d *draft, data []byte) {
	defer func() { // the library trusts a workbook to be well formed
		if problem := recover(); problem != nil {
			d.stop("the workbook is damaged: %v", problem)
		}
	}()
	book := d.openWorkbook(data)
	if book == nil {
		return
	}
	defer book.Close()
	var names []string
	var sheets []sheet
	for _, name := range book.GetSheetList() {
		if visible, err := book.GetSheetVisible(name); err == nil && !visible {
			d.count("left out %s", "hidden sheet")
		} else {
			names, sheets = append(names, name), append(sheets, d.rowsOf(book, name))
		}
	}
	// A workbook stores its numbers with a point, whatever it shows. A comma can only be in text.
	d.stored = true
	if d.readTables(names, sheets, 0, false); len(d.n.Nodes)+len(d.n.Links)+len(d.n.Demands)+len(d.mistakes) == 0 {
		d.sheet, d.line = "", 0
		d.stop("%s", noTable)
	}
}

// openWorkbook checks the sizes that the archive declares, to which its reader holds it.
func (d *draft) openWorkbook(data []byte) *excelize.File {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		d.stop("the workbook is damaged or cut short: %v", err)
		return nil
	}
	size, isWorkbook := 0.0, false
	for _, f := range archive.File {
		size, isWorkbook = size+float64(f.UncompressedSize64), isWorkbook || f.Name == "xl/workbook.xml"
	}
	if size > limits.WorkbookBytes {
		d.stop("the workbook is too large unpacked: the limit is %d MiB; save its sheets as CSV", limits.WorkbookBytes>>20)
		return nil
	} else if !isWorkbook {
		d.stop("this archive is not an xlsx workbook; unpack it, or save it as xlsx or CSV")
		return nil
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: limits.WorkbookBytes})
	if err != nil {
		d.stop("the workbook is damaged: %v", err)
		return nil
	}
	return book
}

func (d *draft) rowsOf(book *excelize.File, name string) sheet {
	return func(yield func(int, []string) bool) {
		rows, err := book.Rows(name)
		if err != nil {
			d.note("left out sheet %q: %v", name, err)
			return
		}
		defer rows.Close()
		for line, cells := 1, 0; err == nil && rows.Next(); line++ {
			var row []string
			row, err = rows.Columns(excelize.Options{RawCellValue: true})
			if cells += 1 + len(row); cells > limits.Cells {
				d.stop("the sheet has too many cells: the limit is %d", limits.Cells)
			}
			if !yield(line, row) {
				return
			}
		}
		if err = cmp.Or(err, rows.Error()); err != nil {
			d.stop("the sheet is damaged: %v", err)
		}
	}
}
