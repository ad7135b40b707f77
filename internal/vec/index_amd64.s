//go:build !purego

#include "textflag.h"

// This kernel is written by hand: its output is not element by element, which asmgen needs.

// func indexLessAVX2(index []int32, x, y []float64) int
TEXT ·indexLessAVX2(SB), NOSPLIT, $0-80
	MOVQ         index_base+0(FP), DI
	MOVQ         index_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	MOVQ         y_base+48(FP), DX
	LEAQ         ·setBits(SB), R8
	XORQ         AX, AX               // The indices written.
	XORQ         BX, BX               // The elements read.
	VPXOR        Y2, Y2, Y2           // The same, in each lane.
	MOVL         $8, R9
	VMOVD        R9, X3
	VPBROADCASTD X3, Y3
	JMP          test

loop:
	VMOVUPD   (SI)(BX*8), Y0
	VMOVUPD   32(SI)(BX*8), Y1
	VCMPPD    $0x11, (DX)(BX*8), Y0, Y0
	VCMPPD    $0x11, 32(DX)(BX*8), Y1, Y1
	VMOVMSKPD Y0, R9
	VMOVMSKPD Y1, R10
	SHLL      $4, R10
	ORL       R10, R9
	VPMOVZXBD (R8)(R9*8), Y0
	VPADDD    Y2, Y0, Y0
	VMOVDQU   Y0, (DI)(AX*4)
	POPCNTL   R9, R9
	ADDQ      R9, AX
	VPADDD    Y3, Y2, Y2
	ADDQ      $8, BX

test:
	CMPQ BX, CX
	JLT  loop
	VZEROUPPER
	MOVQ AX, ret+72(FP)
	RET
