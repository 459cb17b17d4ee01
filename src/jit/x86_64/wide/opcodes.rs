//! The instructions that wide code uses, as the opcode columns of Intel's manual give them.
//!
//! One entry serves every operand size, and both the VEX and the EVEX form where those share an opcode.

/// Where an operand goes in an instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    /// ModRM.reg.
    Reg,
    /// The register in a VEX or EVEX prefix.
    Vvvv,
    /// ModRM.rm: a register, or the base of an address.
    Rm,
    Index,
    /// An AVX-512 write mask, or the selector of a `vblendv`.
    Mask,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    /// On general registers, with REX.W for 8 bytes.
    Legacy,
    /// VEX on general registers, with W for 8 bytes.
    Bmi,
    /// VEX on mask registers, with this L bit.
    Masks(bool),
    Vex,
    /// VEX where that can say it, as it is shorter. EVEX sets W for elements of 8 bytes.
    Either,
    Evex,
}

/// How much a memory operand holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// The operand size, divided by this.
    Share(u8),
    Bytes(u8),
    /// It takes only a register.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opcode {
    pub scheme: Scheme,
    /// 0x66, 0xf3, 0xf2 or 0.
    pub prefix: u8,
    /// 0 for one-byte opcodes, and 1 to 3 for 0F, 0F38 and 0F3A.
    pub map: u8,
    pub byte: u8,
    pub vex_w: bool,
    pub evex_w: bool,
    /// The opcode extension that stands in ModRM.reg.
    pub digit: Option<u8>,
    pub result: Field,
    pub reach: Reach,
    /// The size of the element that EVEX can broadcast from memory, or 0.
    pub broadcast: u8,
    pub immediate_bytes: u8,
    /// Whether its two sources may change places. Floats may not, as the first NaN is the one that survives.
    pub commutes: bool,
    /// A fused multiply-add, in the form that overwrites the addend.
    pub is_fused: bool,
    pub is_locked: bool,
}

const fn opcode(scheme: Scheme, prefix: u8, code: u32) -> Opcode {
    let map = match code >> 8 {
        0 => 0,
        0x0f => 1,
        0x0f38 => 2,
        0x0f3a => 3,
        _ => panic!("there is no such opcode map"),
    };
    Opcode {
        scheme,
        prefix,
        map,
        byte: code as u8,
        vex_w: false,
        evex_w: false,
        digit: None,
        result: Field::Reg,
        reach: Reach::Share(1),
        broadcast: 0,
        immediate_bytes: (map == 3) as u8,
        commutes: false,
        is_fused: false,
        is_locked: false,
    }
}

impl Opcode {
    /// On elements of 4 bytes.
    const fn d(self) -> Self {
        Self { broadcast: 4, ..self }
    }

    /// On elements of 8 bytes.
    const fn q(self) -> Self {
        Self { broadcast: 8, ..self.evex_w1() }
    }

    const fn w1(self) -> Self {
        Self { vex_w: true, ..self.evex_w1() }
    }

    const fn evex_w1(self) -> Self {
        Self { evex_w: true, ..self }
    }

    const fn commutes(self) -> Self {
        Self { commutes: true, ..self }
    }

    const fn fused(self) -> Self {
        Self { is_fused: true, ..self }
    }

    const fn locked(self) -> Self {
        Self { is_locked: true, ..self }
    }

    const fn share(self, divisor: u8) -> Self {
        Self { reach: Reach::Share(divisor), ..self }
    }

    const fn bytes(self, bytes: u8) -> Self {
        Self { reach: Reach::Bytes(bytes), ..self }
    }

    const fn registers(self) -> Self {
        Self { reach: Reach::Nothing, ..self }
    }

    const fn immediate(self, immediate_bytes: u8) -> Self {
        Self { immediate_bytes, ..self }
    }

    const fn to_rm(self) -> Self {
        Self { result: Field::Rm, ..self }
    }

    const fn digit(self, digit: u8) -> Self {
        Self { digit: Some(digit), ..self.to_rm() }
    }

    /// A shift by a constant. Only its EVEX form could read memory.
    const fn shift(self, digit: u8) -> Self {
        Self { result: Field::Vvvv, ..self.digit(digit).immediate(1).registers() }
    }

    /// Another of a family whose opcodes follow each other.
    pub const fn plus(self, step: u8) -> Self {
        Self { byte: self.byte.wrapping_add(step), ..self }
    }

    pub fn memory_bytes(self, operand_bytes: u8) -> Option<u8> {
        match self.reach {
            Reach::Share(divisor) => Some(operand_bytes / divisor),
            Reach::Bytes(bytes) => Some(bytes),
            Reach::Nothing => None,
        }
    }
}

/// A name is the mnemonic, and then after an underscore what tells its forms apart.
macro_rules! opcodes {
    ($($scheme:expr => { $($name:ident $prefix:literal $code:literal $(.$option:ident($($value:expr)?))*;)* })*) => {
        $($(pub const $name: Opcode = opcode($scheme, $prefix, $code)$(.$option($($value)?))*;)*)*

        #[cfg(test)]
        pub const ALL: &[(&str, Opcode)] = &[$($((stringify!($name), $name),)*)*];
    };
}

#[rustfmt::skip]
opcodes! {
    Scheme::Legacy => {
        MOV 0 0x8b; MOV_STORE 0 0x89 .to_rm(); MOV_STORE_BYTE 0 0x88 .to_rm().bytes(1);
        MOV_STORE_SHORT 0x66 0x89 .to_rm().bytes(2); MOV_IMMEDIATE 0 0xc7 .digit(0).immediate(4);
        MOVZX_BYTE 0 0x0fb6 .bytes(1); MOVZX_SHORT 0 0x0fb7 .bytes(2); MOVSXD 0 0x63 .bytes(4); LEA 0 0x8d;
        ADD 0 0x03; SUB 0 0x2b; AND 0 0x23; OR 0 0x0b; XOR 0 0x33; CMP 0 0x3b; IMUL 0 0x0faf;
        ADD_IMMEDIATE 0 0x81 .digit(0).immediate(4); OR_IMMEDIATE 0 0x81 .digit(1).immediate(4);
        AND_IMMEDIATE 0 0x81 .digit(4).immediate(4); XOR_IMMEDIATE 0 0x81 .digit(6).immediate(4);
        CMP_IMMEDIATE 0 0x81 .digit(7).immediate(4); CMP_BYTE 0 0x80 .digit(7).immediate(1).bytes(1);
        IMUL_IMMEDIATE 0 0x69 .immediate(4);
        SHL 0 0xc1 .digit(4).immediate(1); SHR 0 0xc1 .digit(5).immediate(1); SAR 0 0xc1 .digit(7).immediate(1);
        NOT 0 0xf7 .digit(2); NEG 0 0xf7 .digit(3);
        MUL 0 0xf7 .digit(4); IMUL_WIDE 0 0xf7 .digit(5); DIV 0 0xf7 .digit(6); IDIV 0 0xf7 .digit(7);
        PREFETCHT0 0 0x0f18 .digit(1).bytes(1); PREFETCHW 0 0x0f0d .digit(1).bytes(1);
        POPCNT 0xf3 0x0fb8; TZCNT 0xf3 0x0fbc; LZCNT 0xf3 0x0fbd;
        // Add a condition code to these two.
        CMOVO 0 0x0f40; SETO 0 0x0f90 .digit(0).bytes(1);
        XCHG 0 0x87; XADD 0 0x0fc1 .locked(); CMPXCHG 0 0x0fb1 .locked();
        CALL 0 0xff .digit(2).bytes(8); JMP 0 0xff .digit(4).bytes(8);
    }
    Scheme::Bmi => {
        SHLX 0x66 0x0f38f7; SHRX 0xf2 0x0f38f7; SARX 0xf3 0x0f38f7;
    }
    Scheme::Masks(false) => {
        KMOVW 0 0x0f90 .bytes(2); KMOVW_STORE 0 0x0f91 .to_rm().bytes(2); KMOVW_FROM_GENERAL 0 0x0f92 .registers();
        KMOVW_TO_GENERAL 0 0x0f93 .registers(); KMOVB_TO_GENERAL 0x66 0x0f93 .registers();
        KNOTW 0 0x0f44 .registers(); KORTESTW 0 0x0f98 .registers(); KORTESTB 0x66 0x0f98 .registers();
        KSHIFTLW 0x66 0x0f3a32 .w1().registers(); KSHIFTRW 0x66 0x0f3a30 .w1().registers();
    }
    Scheme::Masks(true) => {
        KANDW 0 0x0f41 .registers(); KANDNW 0 0x0f42 .registers(); KORW 0 0x0f45 .registers();
        KXNORW 0 0x0f46 .registers(); KXORW 0 0x0f47 .registers();
    }
    Scheme::Vex => {
        VCMPPS 0 0x0fc2 .immediate(1); VCMPPD 0x66 0x0fc2 .immediate(1);
        VPCMPEQD 0x66 0x0f76 .commutes(); VPCMPEQQ 0x66 0x0f3829 .commutes(); VPCMPGTD 0x66 0x0f66; VPCMPGTQ 0x66 0x0f3837;
        VBLENDVPS 0x66 0x0f3a4a; VPBLENDD 0x66 0x0f3a02; VPBLENDW 0x66 0x0f3a0e; VMOVMSKPS 0 0x0f50 .registers();
    }
    Scheme::Either => {
        VMOVUPS 0 0x0f10; VMOVUPS_STORE 0 0x0f11 .to_rm();
        VMOVD 0x66 0x0f6e .bytes(4); VMOVD_STORE 0x66 0x0f7e .to_rm().bytes(4);
        VMOVQ 0x66 0x0f6e .w1().bytes(8); VMOVQ_STORE 0x66 0x0f7e .w1().to_rm().bytes(8);
        VMOVHPS 0 0x0f16 .bytes(8); VMOVHPS_STORE 0 0x0f17 .to_rm().bytes(8);
        VPINSRB 0x66 0x0f3a20 .bytes(1); VPINSRW 0x66 0x0fc4 .immediate(1).bytes(2); VPINSRD 0x66 0x0f3a22 .bytes(4);
        VBROADCASTSS 0x66 0x0f3818 .bytes(4); VPBROADCASTQ 0x66 0x0f3859 .evex_w1().bytes(8);
        VINSERTI128 0x66 0x0f3a38 .bytes(16); VEXTRACTI128 0x66 0x0f3a39 .to_rm().bytes(16);
        VPGATHERDD 0x66 0x0f3890 .bytes(4); VPGATHERDQ 0x66 0x0f3890 .w1().bytes(8);

        VADDPS 0 0x0f58 .d(); VSUBPS 0 0x0f5c .d(); VMULPS 0 0x0f59 .d(); VDIVPS 0 0x0f5e .d();
        VMINPS 0 0x0f5d .d(); VMAXPS 0 0x0f5f .d(); VSQRTPS 0 0x0f51 .d(); VROUNDPS 0x66 0x0f3a08 .d();
        VADDPD 0x66 0x0f58 .q(); VSUBPD 0x66 0x0f5c .q(); VMULPD 0x66 0x0f59 .q(); VDIVPD 0x66 0x0f5e .q();
        VMINPD 0x66 0x0f5d .q(); VMAXPD 0x66 0x0f5f .q(); VSQRTPD 0x66 0x0f51 .q(); VROUNDPD 0x66 0x0f3a09 .q();
        // Add 2 to subtract the addend, and 4 to negate the product.
        VFMADD231PS 0x66 0x0f38b8 .d().fused(); VFMADD231PD 0x66 0x0f38b8 .w1().q().fused();
        VUCOMISS 0 0x0f2e .bytes(4); VUCOMISD 0x66 0x0f2e .evex_w1().bytes(8);

        VCVTDQ2PS 0 0x0f5b .d(); VCVTTPS2DQ 0xf3 0x0f5b .d(); VCVTPS2DQ 0x66 0x0f5b .d();
        VCVTDQ2PD 0xf3 0x0fe6 .d().share(2); VCVTTPD2DQ 0x66 0x0fe6 .q();
        VCVTPS2PD 0 0x0f5a .d().share(2); VCVTPD2PS 0x66 0x0f5a .q();
        VCVTPH2PS 0x66 0x0f3813 .share(2); VCVTPS2PH 0x66 0x0f3a1d .to_rm().share(2);
        VCVTSI2SS 0xf3 0x0f2a .w1().bytes(8); VCVTSI2SD 0xf2 0x0f2a .w1().bytes(8);
        VCVTTSS2SI 0xf3 0x0f2c .w1().bytes(4); VCVTTSD2SI 0xf2 0x0f2c .w1().bytes(8);
        VPMOVZXBD 0x66 0x0f3831 .share(4); VPMOVZXWD 0x66 0x0f3833 .share(2);
        VPMOVZXDQ 0x66 0x0f3835 .share(2); VPMOVSXDQ 0x66 0x0f3825 .share(2);

        VPAND 0x66 0x0fdb .d().commutes(); VPOR 0x66 0x0feb .d().commutes(); VPXOR 0x66 0x0fef .d().commutes();
        VPAND_LONG 0x66 0x0fdb .q().commutes(); VPOR_LONG 0x66 0x0feb .q().commutes();
        VPXOR_LONG 0x66 0x0fef .q().commutes(); VPANDN 0x66 0x0fdf .d();
        VPADDD 0x66 0x0ffe .d().commutes(); VPSUBD 0x66 0x0ffa .d(); VPMULLD 0x66 0x0f3840 .d().commutes();
        VPADDQ 0x66 0x0fd4 .q().commutes(); VPSUBQ 0x66 0x0ffb .q(); VPABSD 0x66 0x0f381e .d();
        VPMULUDQ 0x66 0x0ff4 .q().commutes(); VPMULDQ 0x66 0x0f3828 .q().commutes();
        VPMINSD 0x66 0x0f3839 .d().commutes(); VPMAXSD 0x66 0x0f383d .d().commutes();
        VPMINUD 0x66 0x0f383b .d().commutes(); VPMAXUD 0x66 0x0f383f .d().commutes();
        VPADDW 0x66 0x0ffd .commutes(); VPSUBW 0x66 0x0ff9; VPMULLW 0x66 0x0fd5 .commutes(); VPMAXSW 0x66 0x0fee .commutes(); VPSUBUSW 0x66 0x0fd9;
        VPMULHRSW 0x66 0x0f380b .commutes(); VPMADDWD 0x66 0x0ff5 .commutes(); VPMADDUBSW 0x66 0x0f3804;
        VPSLLW 0x66 0x0f71 .shift(6); VPSRLW 0x66 0x0f71 .shift(2);
        VPSLLD 0x66 0x0f72 .shift(6); VPSRLD 0x66 0x0f72 .shift(2); VPSRAD 0x66 0x0f72 .shift(4);
        VPSLLQ 0x66 0x0f73 .shift(6).evex_w1(); VPSRLQ 0x66 0x0f73 .shift(2).evex_w1();
        VPSLLVD 0x66 0x0f3847 .d(); VPSRLVD 0x66 0x0f3845 .d(); VPSRAVD 0x66 0x0f3846 .d();
        VPSLLVQ 0x66 0x0f3847 .w1().q(); VPSRLVQ 0x66 0x0f3845 .w1().q();

        VPSHUFB 0x66 0x0f3800; VPSHUFD 0x66 0x0f70 .d().immediate(1); VSHUFPS 0 0x0fc6 .d().immediate(1);
        VPUNPCKLDQ 0x66 0x0f62 .d(); VPUNPCKHDQ 0x66 0x0f6a .d(); VPUNPCKLQDQ 0x66 0x0f6c .q(); VPUNPCKHQDQ 0x66 0x0f6d .q();
        VPERMILPS 0x66 0x0f380c .d(); VPERMD 0x66 0x0f3836 .d(); VPERMQ 0x66 0x0f3a00 .w1().q();
    }
    Scheme::Evex => {
        VCMPPS_MASK 0 0x0fc2 .d().immediate(1); VCMPPD_MASK 0x66 0x0fc2 .q().immediate(1);
        VPCMPD 0x66 0x0f3a1f .d(); VPCMPUD 0x66 0x0f3a1e .d(); VPCMPQ 0x66 0x0f3a1f .q(); VPCMPUQ 0x66 0x0f3a1e .q();
        VPBLENDMD 0x66 0x0f3864 .d(); VPBLENDMQ 0x66 0x0f3864 .q();
        VPMOVM2D 0xf3 0x0f3838 .registers(); VPMOVD2M 0xf3 0x0f3839 .registers();
        VINSERTI64X4 0x66 0x0f3a3a .evex_w1().bytes(32); VEXTRACTI64X4 0x66 0x0f3a3b .evex_w1().to_rm().bytes(32);
        VPTERNLOGD 0x66 0x0f3a25 .d(); VPERMW 0x66 0x0f388d .evex_w1(); VPERMI2D 0x66 0x0f3876 .d(); VPLZCNTD 0x66 0x0f3844 .d();
        VPMULLQ 0x66 0x0f3840 .q().commutes(); VPSRAVQ 0x66 0x0f3846 .q();
        VPMOVDW 0xf3 0x0f3833 .to_rm().share(2); VPMOVDB 0xf3 0x0f3831 .to_rm().share(4);
        VCVTUDQ2PS 0xf2 0x0f7a .d(); VCVTTPS2UDQ 0 0x0f78 .d();
        VCVTQQ2PD 0xf3 0x0fe6 .q(); VCVTTPD2QQ 0x66 0x0f7a .q(); VCVTQQ2PS 0 0x0f5b .q(); VCVTTPS2QQ 0x66 0x0f7a .d().share(2);
        VPSCATTERDD 0x66 0x0f38a0 .to_rm().bytes(4);
    }
}

/// The condition codes of jumps, moves and sets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition(pub u8);

impl Condition {
    pub const BELOW: Self = Self(2);
    pub const EQUAL: Self = Self(4);
    pub const BELOW_OR_EQUAL: Self = Self(6);
    pub const PARITY: Self = Self(10);
    pub const LESS: Self = Self(12);
    pub const LESS_OR_EQUAL: Self = Self(14);

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}
