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
