//go:build !purego

#include "textflag.h"

// One row of the tile: broadcast an element of a, and accumulate its product with a row of b (Y8, Y9).
#define ACCUMULATE(element, scratch, low, high) \
	VBROADCASTSD element, scratch; \
	VFMADD231PD  Y8, scratch, low; \
	VFMADD231PD  Y9, scratch, high

// Adds alpha (Y8) times one accumulated row to c, and moves to the next row of c.
#define STORE(low, high) \
	VFMADD213PD (DX), Y8, low; \
	VFMADD213PD 32(DX), Y8, high; \
	VMOVUPD     low, (DX); \
	VMOVUPD     high, 32(DX); \
	ADDQ        R10, DX

// func tileFMA(depth int, alpha float64, a *float64, aStep int, b *float64, bStep int, c *float64, cStep int)
TEXT ·tileFMA(SB), NOSPLIT, $0-64
	MOVQ   depth+0(FP), CX
	MOVQ   a+16(FP), SI
	MOVQ   aStep+24(FP), R8
	MOVQ   b+32(FP), DI
	MOVQ   bStep+40(FP), R9
	MOVQ   c+48(FP), DX
	MOVQ   cStep+56(FP), R10
	SHLQ   $3, R8
	SHLQ   $3, R9
	SHLQ   $3, R10
	LEAQ   (R8)(R8*2), R11
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

loop:
	VMOVUPD (DI), Y8
	VMOVUPD 32(DI), Y9
	ACCUMULATE((SI), Y10, Y0, Y1)
	ACCUMULATE((SI)(R8*1), Y11, Y2, Y3)
	ACCUMULATE((SI)(R8*2), Y12, Y4, Y5)
	ACCUMULATE((SI)(R11*1), Y13, Y6, Y7)
	ADDQ    $8, SI
	ADDQ    R9, DI
	DECQ    CX
	JNZ     loop

	VBROADCASTSD alpha+8(FP), Y8
	STORE(Y0, Y1)
	STORE(Y2, Y3)
	STORE(Y4, Y5)
	STORE(Y6, Y7)
	VZEROUPPER
	RET

// func addScaledFMA(dst *float64, alpha float64, x *float64, quads int)
TEXT ·addScaledFMA(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	VBROADCASTSD alpha+8(FP), Y0
	MOVQ         x+16(FP), SI
	MOVQ         quads+24(FP), CX

loop:
	VMOVUPD     (SI), Y1
	VFMADD213PD (DI), Y0, Y1
	VMOVUPD     Y1, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	DECQ        CX
	JNZ         loop
	VZEROUPPER
	RET

// Adds the product of four elements at an offset to a sum.
#define PRODUCT(offset, sum) \
	VMOVUPD     offset(SI), Y4; \
	VFMADD231PD offset(DI), Y4, sum

// func dotFMA(x, y *float64, quads int) float64
TEXT ·dotFMA(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), SI
	MOVQ   y+8(FP), DI
	MOVQ   quads+16(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

wide:
	CMPQ CX, $4
	JLT  narrow
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $4, CX
	JMP  wide

narrow:
	TESTQ CX, CX
	JZ    sum
	PRODUCT(0, Y0)
	ADDQ  $32, SI
	ADDQ  $32, DI
	DECQ  CX
	JMP   narrow

sum:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+24(FP)
	RET

// func pivotsFMA(n int, rows *lanePair, squares, least *[Lanes]float64)
// R9 and R10 are rows i and j, and R11 and R12 count them. An element is 64 bytes: four real parts, then four imaginary ones.
TEXT ·pivotsFMA(SB), NOSPLIT, $0-32
	MOVQ    n+0(FP), R8
	MOVQ    rows+8(FP), BX
	MOVQ    squares+16(FP), AX
	VMOVUPD (AX), Y8
	VMOVAPD Y8, Y9                   // the least pivot so far
	MOVQ    $0xBFF0000000000000, AX
	VMOVQ   AX, X10
	VBROADCASTSD X10, Y10            // -1
	MOVQ    R8, DX
	SHLQ    $7, DX                   // the length of a row
	MOVQ    BX, R9
	XORQ    R11, R11

row:
	MOVQ BX, R10
	XORQ R12, R12

column:
	LEAQ   (R8)(R12*1), CX
	MOVQ   R9, SI
	MOVQ   R10, DI
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

inner:
	VMOVUPD     (SI), Y4
	VMOVUPD     32(SI), Y5
	VMOVUPD     (DI), Y6
	VMOVUPD     32(DI), Y7
	VFMADD231PD Y4, Y6, Y0
	VFMADD231PD Y5, Y7, Y1
	VFMADD231PD Y5, Y6, Y2
	VFMADD231PD Y4, Y7, Y3
	ADDQ        $64, SI
	ADDQ        $64, DI
	DECQ        CX
	JNZ         inner

	VADDPD  Y1, Y0, Y0
	CMPQ    R12, R11
	JEQ     diagonal
	VSUBPD  Y3, Y2, Y2
	VMULPD  (DI), Y0, Y0
	VMULPD  (DI), Y2, Y2
	VMOVUPD Y0, (SI)
	VMOVUPD Y2, 32(SI)
	ADDQ    DX, R10
	INCQ    R12
	JMP     column

diagonal:
	VSUBPD  Y0, Y8, Y0
	VMINPD  Y0, Y9, Y9               // takes Y0 if that is NaN, as all later pivots are
	VSQRTPD Y0, Y0
	VDIVPD  Y0, Y10, Y0
	VMOVUPD Y0, (SI)
	ADDQ    DX, R9
	INCQ    R11
	CMPQ    R11, R8
	JLT     row

	MOVQ    least+24(FP), AX
	VMOVUPD Y9, (AX)
	VZEROUPPER
	RET
