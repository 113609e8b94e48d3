//go:build !purego

#include "textflag.h"

// func moveAVX2(dst, src []float64, offsets []int, run int, scale float64)
TEXT ·moveAVX2(SB), NOSPLIT, $0-88
	MOVQ         dst_base+0(FP), DI
	MOVQ         src_base+24(FP), SI
	MOVQ         offsets_base+48(FP), R8
	MOVQ         offsets_len+56(FP), R9
	LEAQ         (R8)(R9*8), R9
	MOVQ         run+72(FP), DX
	VBROADCASTSD scale+80(FP), Y0
	CMPQ         DX, $4
	JEQ          fours
	JGT          long
	CMPQ         DX, $1
	JEQ          ones

short:
	MOVQ (R8), AX
	MOVQ 8(R8), BX
	MOVQ DX, CX

shortNumber:
	VMULSD (SI)(BX*8), X0, X1
	VMOVSD X1, (DI)(AX*8)
	INCQ   AX
	INCQ   BX
	DECQ   CX
	JNZ    shortNumber
	ADDQ   $16, R8
	CMPQ   R8, R9
	JB     short
	JMP    done

ones:
	MOVQ   (R8), AX
	MOVQ   8(R8), BX
	VMULSD (SI)(BX*8), X0, X1
	VMOVSD X1, (DI)(AX*8)
	ADDQ   $16, R8
	CMPQ   R8, R9
	JB     ones
	JMP    done

fours:
	MOVQ    (R8), AX
	MOVQ    8(R8), BX
	VMULPD  (SI)(BX*8), Y0, Y1
	VMOVUPD Y1, (DI)(AX*8)
	ADDQ    $16, R8
	CMPQ    R8, R9
	JB      fours
	JMP     done

	// A long run ends with a vector that may overlap the one before it.
long:
	SUBQ $4, DX

longRun:
	MOVQ (R8), AX
	MOVQ 8(R8), BX
	LEAQ (DI)(AX*8), AX
	LEAQ (SI)(BX*8), BX
	XORQ CX, CX

longVector:
	VMULPD  (BX)(CX*8), Y0, Y1
	VMOVUPD Y1, (AX)(CX*8)
	ADDQ    $4, CX
	CMPQ    CX, DX
	JLT     longVector
	VMULPD  (BX)(DX*8), Y0, Y1
	VMOVUPD Y1, (AX)(DX*8)
	ADDQ    $16, R8
	CMPQ    R8, R9
	JB      longRun

done:
	VZEROUPPER
	RET

// WALK runs through CX numbers at SI and DI: sixteen at a time, then four, then
// one. FOLD comes between the vectors and the single numbers.
#define WALK(VECTOR, FOLD, NUMBER) \
sixteens:                \
	CMPQ CX, $16;        \
	JLT  fours;          \
	VECTOR(0, Y0, Y4);   \
	VECTOR(32, Y1, Y5);  \
	VECTOR(64, Y2, Y6);  \
	VECTOR(96, Y3, Y7);  \
	ADDQ $128, SI;       \
	ADDQ $128, DI;       \
	SUBQ $16, CX;        \
	JMP  sixteens;       \
fours:                   \
	CMPQ CX, $4;         \
	JLT  fold;           \
	VECTOR(0, Y0, Y4);   \
	ADDQ $32, SI;        \
	ADDQ $32, DI;        \
	SUBQ $4, CX;         \
	JMP  fours;          \
fold:                    \
	FOLD;                \
ones:                    \
	DECQ CX;             \
	JLT  done;           \
	NUMBER;              \
	ADDQ $8, SI;         \
	ADDQ $8, DI;         \
	JMP  ones;           \
done:                    \
	VZEROUPPER

#define ZERO_SUMS \
	VXORPD Y0, Y0, Y0; \
	VXORPD Y1, Y1, Y1; \
	VXORPD Y2, Y2, Y2; \
	VXORPD Y3, Y3, Y3

// REDUCE combines Y0 to Y3 into the low number of X0.
#define REDUCE(OP) \
	OP           Y1, Y0, Y0; \
	OP           Y3, Y2, Y2; \
	OP           Y2, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	OP           X1, X0, X0; \
	VUNPCKHPD    X0, X0, X1; \
	OP           X1, X0, X0

#define AXPY_VECTOR(at, s, t) VMOVUPD at(DI), s; VFMADD231PD at(SI), Y8, s; VMOVUPD s, at(DI)
#define AXPY_NUMBER VMOVSD (DI), X0; VFMADD231SD (SI), X8, X0; VMOVSD X0, (DI)

// func axpyAVX2(dst, src []float64, scale float64)
TEXT ·axpyAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD scale+48(FP), Y8
	WALK(AXPY_VECTOR, NOP, AXPY_NUMBER)
	RET

#define DOT_VECTOR(at, s, t) VMOVUPD at(DI), t; VFMADD231PD at(SI), t, s
#define DOT_FOLD REDUCE(VADDPD)
#define DOT_NUMBER VMOVSD (DI), X4; VFMADD231SD (SI), X4, X0

// func dotAVX2(a, b []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   a_base+0(FP), DI
	MOVQ   a_len+8(FP), CX
	MOVQ   b_base+24(FP), SI
	ZERO_SUMS
	WALK(DOT_VECTOR, DOT_FOLD, DOT_NUMBER)
	VMOVSD X0, ret+48(FP)
	RET

#define MAX_VECTOR(at, s, t) VMAXPD at(SI), s, s
#define MAX_FOLD REDUCE(VMAXPD)
#define MAX_NUMBER VMAXSD (SI), X0, X0

// func maxAVX2(a []float64) float64
TEXT ·maxAVX2(SB), NOSPLIT, $0-32
	MOVQ   a_base+0(FP), SI
	MOVQ   a_len+8(FP), CX
	ZERO_SUMS
	WALK(MAX_VECTOR, MAX_FOLD, MAX_NUMBER)
	VMOVSD X0, ret+24(FP)
	RET
