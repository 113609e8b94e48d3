//go:build !purego

#include "textflag.h"

// The product kernels share their registers:
//
//	DI  the output row      SI  a           R8   b
//	R12 the next count      R13 the next pair
//	CX  products left       AX, BX  the offsets of the current pair
//	DX  bytes between output columns; R9 to R11 the other columns of b

#define NEXT_PAIR \
	MOVL (R13), AX;  \
	MOVL 4(R13), BX; \
	ADDQ $8, R13

// OUTER_START loads the arguments of both forms of Outer. R14 counts the rows left.
#define OUTER_START \
	MOVQ dst_base+0(FP), DI;      \
	MOVQ column+32(FP), DX;       \
	SHLQ $3, DX;                  \
	MOVQ a_base+40(FP), SI;       \
	MOVQ b_base+64(FP), R8;       \
	MOVQ bColumn+88(FP), AX;      \
	LEAQ (R8)(AX*8), R9;          \
	LEAQ (R9)(AX*8), R10;         \
	LEAQ (R10)(AX*8), R11;        \
	MOVQ counts_base+96(FP), R12; \
	MOVQ counts_len+104(FP), R14; \
	MOVQ pairs_base+120(FP), R13

// LOAD_TILE and STORE_TILE move eight sums: two registers, gap bytes apart, for
// each of the four columns.
#define LOAD_TILE(gap, s0, s1, s2, s3, s4, s5, s6, s7) \
	LEAQ    (DI)(DX*2), AX;    \
	VMOVUPD (DI), s0;          \
	VMOVUPD gap(DI), s1;       \
	VMOVUPD (DI)(DX*1), s2;    \
	VMOVUPD gap(DI)(DX*1), s3; \
	VMOVUPD (AX), s4;          \
	VMOVUPD gap(AX), s5;       \
	VMOVUPD (AX)(DX*1), s6;    \
	VMOVUPD gap(AX)(DX*1), s7

#define STORE_TILE(gap, s0, s1, s2, s3, s4, s5, s6, s7) \
	LEAQ    (DI)(DX*2), AX;    \
	VMOVUPD s0, (DI);          \
	VMOVUPD s1, gap(DI);       \
	VMOVUPD s2, (DI)(DX*1);    \
	VMOVUPD s3, gap(DI)(DX*1); \
	VMOVUPD s4, (AX);          \
	VMOVUPD s5, gap(AX);       \
	VMOVUPD s6, (AX)(DX*1);    \
	VMOVUPD s7, gap(AX)(DX*1)

#define COLUMN(b, y, x0, x1, s0, s1) \
	VBROADCASTSD (b)(BX*8), y; \
	VFMADD231PD  y, x0, s0;    \
	VFMADD231PD  y, x1, s1

// ROWS is the body of Scaled and Inner, which differ in PRODUCT alone.
#define ROWS(PRODUCT) \
	MOVQ    dst_base+0(FP), DI;      \
	MOVQ    row+24(FP), DX;          \
	MOVQ    a_base+32(FP), SI;       \
	MOVQ    b_base+56(FP), R8;       \
	MOVQ    counts_base+80(FP), R12; \
	MOVQ    counts_len+88(FP), R9;   \
	MOVQ    pairs_base+104(FP), R13; \
nextRow:                             \
	MOVL    (R12), CX;               \
	TESTL   CX, CX;                  \
	JZ      rowDone;                 \
	VMOVUPD (DI), Y0;                \
	VMOVUPD 32(DI), Y1;              \
	VMOVUPD 64(DI), Y2;              \
	VMOVUPD 96(DI), Y3;              \
product:                             \
	NEXT_PAIR;                       \
	PRODUCT;                         \
	DECL    CX;                      \
	JNZ     product;                 \
	VMOVUPD Y0, (DI);                \
	VMOVUPD Y1, 32(DI);              \
	VMOVUPD Y2, 64(DI);              \
	VMOVUPD Y3, 96(DI);              \
rowDone:                             \
	LEAQ    (DI)(DX*8), DI;          \
	ADDQ    $4, R12;                 \
	DECQ    R9;                      \
	JNZ     nextRow;                 \
	VZEROUPPER

#define TIMES(y0, y1, y2, y3) \
	VFMADD231PD (SI)(AX*8), y0, Y0;   \
	VFMADD231PD 32(SI)(AX*8), y1, Y1; \
	VFMADD231PD 64(SI)(AX*8), y2, Y2; \
	VFMADD231PD 96(SI)(AX*8), y3, Y3

#define BY_NUMBER \
	VBROADCASTSD (R8)(BX*8), Y4; \
	TIMES(Y4, Y4, Y4, Y4)

#define BY_ROW \
	VMOVUPD (R8)(BX*8), Y4;   \
	VMOVUPD 32(R8)(BX*8), Y5; \
	VMOVUPD 64(R8)(BX*8), Y6; \
	VMOVUPD 96(R8)(BX*8), Y7; \
	TIMES(Y4, Y5, Y6, Y7)

// func outerAVX512(dst []float64, row, column int, a, b []float64, bColumn int, counts, pairs []int32)
TEXT ·outerAVX512(SB), NOSPLIT, $0-144
	OUTER_START

nextRow:
	MOVL  (R12), CX
	TESTL CX, CX
	JZ    rowDone
	LOAD_TILE(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	PCALIGN $64

product:
	NEXT_PAIR
	VMOVUPD (SI)(AX*8), Z8
	VMOVUPD 64(SI)(AX*8), Z9
	COLUMN(R8, Z10, Z8, Z9, Z0, Z1)
	COLUMN(R9, Z11, Z8, Z9, Z2, Z3)
	COLUMN(R10, Z12, Z8, Z9, Z4, Z5)
	COLUMN(R11, Z13, Z8, Z9, Z6, Z7)
	DECL    CX
	JNZ     product
	STORE_TILE(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)

rowDone:
	MOVQ row+24(FP), AX
	LEAQ (DI)(AX*8), DI
	ADDQ $4, R12
	DECQ R14
	JNZ  nextRow
	VZEROUPPER
	RET

// Sixteen registers hold the sums of only half the lanes, so the program runs
// twice. The frame holds the byte offset of the current half.
//
// func outerAVX2(dst []float64, row, column int, a, b []float64, bColumn int, counts, pairs []int32)
TEXT ·outerAVX2(SB), NOSPLIT, $8-144
	MOVQ $0, half-8(SP)

nextHalf:
	OUTER_START
	ADDQ half-8(SP), DI
	ADDQ half-8(SP), SI

nextRow:
	MOVL  (R12), CX
	TESTL CX, CX
	JZ    rowDone
	LOAD_TILE(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)
	PCALIGN $64

product:
	NEXT_PAIR
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD 32(SI)(AX*8), Y9
	COLUMN(R8, Y10, Y8, Y9, Y0, Y1)
	COLUMN(R9, Y11, Y8, Y9, Y2, Y3)
	COLUMN(R10, Y12, Y8, Y9, Y4, Y5)
	COLUMN(R11, Y13, Y8, Y9, Y6, Y7)
	DECL    CX
	JNZ     product
	STORE_TILE(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)

rowDone:
	MOVQ row+24(FP), AX
	LEAQ (DI)(AX*8), DI
	ADDQ $4, R12
	DECQ R14
	JNZ  nextRow
	XORQ $64, half-8(SP)
	JNZ  nextHalf
	VZEROUPPER
	RET

// func scaledAVX2(dst []float64, row int, a, b []float64, counts, pairs []int32)
TEXT ·scaledAVX2(SB), NOSPLIT, $0-128
	ROWS(BY_NUMBER)
	RET

// func innerAVX2(dst []float64, row int, a, b []float64, counts, pairs []int32)
TEXT ·innerAVX2(SB), NOSPLIT, $0-128
	ROWS(BY_ROW)
	RET
