//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// AVX2 forms of the loops in columns.go, four rows at a time. AX is the row.

#define FILL(value, X, Y) \
	MOVQ         value, AX \
	VMOVQ        AX, X     \
	VBROADCASTSD X, Y

#define ONE $0x3ff0000000000000
#define INFINITY $0x7ff0000000000000
#define MILLIONTH $0x3eb0c6f7a0b5ed8d

// FOLD leaves in X's first lane what an operation makes of its four.
#define FOLD(op, X) \
	VPSHUFD $0x4e, X, X15 \
	op      X15, X, X     \
	VPSHUFD $0xb1, X, X15 \
	op      X15, X, X

TEXT ·deliverWide(SB), NOSPLIT, $0-32
	MOVQ         c+0(FP), BX
	MOVQ         rows+8(FP), CX
	VBROADCASTSD seconds+16(FP), Y8
	VBROADCASTSD weight+24(FP), Y9
	MOVQ         columns_average(BX), SI
	MOVQ         columns_granted(BX), DI
	MOVQ         columns_sent(BX), R8
	MOVQ         columns_size(BX), R9
	XORQ         AX, AX

next:
	VMOVUPD (DI)(AX*8), Y0
	VMOVUPD (SI)(AX*8), Y1
	VSUBPD  Y1, Y0, Y2
	VMULPD  Y9, Y2, Y2
	VADDPD  Y2, Y1, Y1
	VMOVUPD Y1, (SI)(AX*8)
	VMULPD  Y8, Y0, Y0
	VADDPD  (R8)(AX*8), Y0, Y0
	VMINPD  (R9)(AX*8), Y0, Y0
	VMOVUPD Y0, (R8)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     next
	VZEROUPPER
	RET

TEXT ·weighWide(SB), NOSPLIT, $0-56
	MOVQ         c+0(FP), BX
	MOVQ         keys_base+8(FP), DI
	MOVQ         keys_len+16(FP), CX
	VBROADCASTSD past+32(FP), Y8
	VBROADCASTSD blocks+40(FP), Y9
	FILL(ONE, X10, Y10)
	FILL(MILLIONTH, X11, Y11)
	MOVQ         columns_average(BX), SI
	MOVQ         columns_rate(BX), R8
	VPCMPEQD     X6, X6, X6
	VPSRLD       $1, X6, X6         // least
	VPXOR        X7, X7, X7         // most
	XORQ         AX, AX

next:
	VCVTPD2PSY (R8)(AX*8), X0       // the rate, as schedulers see it
	VCVTPS2PD  X0, Y1
	VMULPD     Y9, Y1, Y1
	VMULPD     (SI)(AX*8), Y8, Y2
	VADDPD     Y1, Y2, Y2
	VADDPD     Y11, Y2, Y2
	VDIVPD     Y2, Y10, Y2
	VCVTPD2PSY Y2, X2               // the weight
	VMULPS     X2, X0, X0
	VMOVUPS    X0, (DI)(AX*4)
	VPMINSD    X0, X6, X6
	VPMAXSD    X0, X7, X7
	ADDQ       $4, AX
	CMPQ       AX, CX
	JLT        next

	FOLD(VPMINSD, X6)
	FOLD(VPMAXSD, X7)
	VMOVD X6, AX
	MOVL  AX, least+48(FP)
	VMOVD X7, AX
	MOVL  AX, most+52(FP)
	VZEROUPPER
	RET

TEXT ·grantWide(SB), NOSPLIT, $0-32
	MOVQ         c+0(FP), BX
	MOVQ         d+8(FP), DX
	MOVQ         rows+16(FP), CX
	VBROADCASTSD deal_each(DX), Y8
	VBROADCASTSD deal_piece(DX), Y9
	VADDPD       Y8, Y9, Y9         // with one more
	VPBROADCASTD deal_bar(DX), X11
	FILL(ONE, X10, Y10)
	FILL(INFINITY, X7, Y7)          // first
	MOVQ         deal_keys(DX), SI
	MOVQ         deal_ends(DX), DI
	MOVQ         columns_rate(BX), R8
	MOVQ         columns_granted(BX), R9
	MOVQ         columns_sent(BX), R10
	MOVQ         columns_size(BX), R11
	XORQ         AX, AX

next:
	VMOVDQU   (SI)(AX*4), X0
	VPCMPGTD  X11, X0, X0
	VPMOVSXDQ X0, Y0
	VBLENDVPD Y0, Y9, Y8, Y0        // blocks
	VMULPD    (R8)(AX*8), Y0, Y0
	VMOVUPD   Y0, (R9)(AX*8)
	VDIVPD    Y0, Y10, Y0
	VMOVUPD   (R11)(AX*8), Y1
	VSUBPD    (R10)(AX*8), Y1, Y1
	VMULPD    Y0, Y1, Y1
	VMOVUPD   Y1, (DI)(AX*8)
	VMINPD    Y1, Y7, Y7
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       next

	VEXTRACTF128 $1, Y7, X0
	VMINPD       X0, X7, X7
	VPSHUFD      $0x4e, X7, X0
	VMINPD       X0, X7, X7
	VMOVSD       X7, first+24(FP)
	VZEROUPPER
	RET

// This one takes eight rows at a time, after four if their number calls for it.
TEXT ·countWide(SB), NOSPLIT, $0-40
	MOVQ         keys_base+0(FP), SI
	MOVQ         keys_len+8(FP), CX
	MOVL         bar+24(FP), AX
	VMOVD        AX, X8
	VPBROADCASTD X8, Y8
	VPXOR        X7, X7, X7         // minus the counts
	MOVQ         CX, AX
	ANDQ         $4, AX
	JZ           check
	VMOVDQU      (SI), X0
	VPCMPGTD     X8, X0, X7
	JMP          check

next:
	VMOVDQU  (SI)(AX*4), Y0
	VPCMPGTD Y8, Y0, Y0
	VPADDD   Y0, Y7, Y7
	ADDQ     $8, AX

check:
	CMPQ AX, CX
	JLT  next

	VEXTRACTI128 $1, Y7, X0
	VPADDD       X0, X7, X7
	FOLD(VPADDD, X7)
	VMOVD        X7, AX
	NEGL         AX
	MOVQ         AX, ret+32(FP)
	VZEROUPPER
	RET

TEXT ·skipWide(SB), NOSPLIT, $0-40
	MOVQ         ends_base+0(FP), SI
	MOVQ         ends_len+8(FP), CX
	VBROADCASTSD limit+24(FP), Y8
	XORQ         AX, AX

next:
	VCMPPD    $13, (SI)(AX*8), Y8, Y0 // limit ≥ end
	VMOVMSKPD Y0, BX
	BSFL      BX, BX
	JNZ       found
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       next
	XORL      BX, BX

found:
	ADDQ BX, AX
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET
