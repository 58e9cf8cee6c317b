//! The few vector operations that grid kernels use, so that one source serves every lane type and
//! instruction set. With [`Single`] that source is the scalar twin.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

pub(crate) use super::lane::Lane;
pub(crate) use super::transpose::Starts;

/// The bytes of the widest [`Vector`], which sizes scratch space alike on every machine.
pub(crate) const WIDEST: usize = 128;

pub(crate) trait Vector: Copy {
    type Lane: Lane;
    /// Proof that the instruction set is there.
    type Token: Copy;
    type Mask: Copy;
    /// A shift register of bits in each lane.
    type Bits: Copy;
    const LANES: usize;
    /// The vectors that [`transpose`](Self::transpose) makes at once; at most 16.
    const SQUARE: usize;

    fn splat(token: Self::Token, value: Self::Lane) -> Self;
    /// Lane k gets `value(k)`.
    fn from_fn(token: Self::Token, value: impl Fn(usize) -> Self::Lane) -> Self;
    /// Reads the first `LANES` values.
    fn load(token: Self::Token, values: &[Self::Lane]) -> Self;
    /// Writes the first `LANES` values.
    fn store(self, values: &mut [Self::Lane]);
    fn lane(self, index: usize) -> Self::Lane;
    /// Moves each lane down by one; the top lane gets lane 0 of `next`.
    fn shift_down(self, next: Self) -> Self;

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The bits that both have, whatever the lane's type.
    fn and(self, other: Self) -> Self;
    fn eq(self, other: Self) -> Self::Mask;
    fn ge(self, other: Self) -> Self::Mask;

    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    /// Bit k is lane k.
    fn bitmask(mask: Self::Mask) -> u128;

    fn no_bits(token: Self::Token) -> Self::Bits;
    /// Shifts each lane's bits up by one, and puts the mask in the lowest.
    fn push_bit(bits: Self::Bits, mask: Self::Mask) -> Self::Bits;
    /// Writes as many bytes as the vector has, each lane little-endian.
    fn store_bits(bits: Self::Bits, bytes: &mut [u8]);

    /// `to[j * stride + i] = from[starts[i] + j]` for `i` below `LANES` and `j` below `SQUARE`.
    fn transpose(
        token: Self::Token,
        from: &[Self::Lane],
        starts: Starts,
        to: &mut [Self::Lane],
        stride: usize,
    );
}

/// One register of the instruction set `S`.
#[derive(Clone, Copy)]
pub(crate) struct Native<S: Simd, T: Lane>(pub T::Register<S>, PhantomData<S>);

impl<S: Simd, T: Lane> Native<S, T> {
    #[inline(always)]
    pub fn new(register: T::Register<S>) -> Self {
        Self(register, PhantomData)
    }
}

type MaskOf<S, T> = <<T as Lane>::Register<S> as SimdBase<S>>::Mask;
type BlockOf<S, T> = <<T as Lane>::Register<S> as SimdBase<S>>::Block;

impl<S: Simd, T: Lane> Vector for Native<S, T> {
    type Lane = T;
    type Token = S;
    type Mask = MaskOf<S, T>;
    type Bits = <MaskOf<S, T> as SimdMask<S>>::Ints;
    const LANES: usize = T::Register::<S>::LEN;
    const SQUARE: usize = BlockOf::<S, T>::LEN;

    #[inline(always)]
    fn splat(simd: S, value: T) -> Self {
        Self::new(T::Register::splat(simd, value))
    }
    #[inline(always)]
    fn from_fn(simd: S, value: impl Fn(usize) -> T) -> Self {
        Self::new(T::Register::from_fn(simd, value))
    }
    #[inline(always)]
    fn load(simd: S, values: &[T]) -> Self {
        Self::new(T::Register::from_slice(simd, &values[..Self::LANES]))
    }
    #[inline(always)]
    fn store(self, values: &mut [T]) {
        self.0.store_slice(&mut values[..Self::LANES]);
    }
    #[inline(always)]
    fn lane(self, index: usize) -> T {
        self.0.as_slice()[index % Self::LANES]
    }
    #[inline(always)]
    fn shift_down(self, next: Self) -> Self {
        Self::new(self.0.slide::<1>(next.0))
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.0 + other.0)
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.0 - other.0)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::new(self.0.max(other.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::new(self.0.min(other.0))
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self::new(Bytes::from_bytes(self.0.to_bytes() & other.0.to_bytes()))
    }
    #[inline(always)]
    fn eq(self, other: Self) -> Self::Mask {
        self.0.simd_eq(other.0)
    }
    #[inline(always)]
    fn ge(self, other: Self) -> Self::Mask {
        self.0.simd_ge(other.0)
    }
    #[inline(always)]
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask {
        first & second
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self::new(mask.select(yes.0, no.0))
    }
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        mask.any_true()
    }
    #[inline(always)]
    fn bitmask(mask: Self::Mask) -> u128 {
        mask.to_bitmask().into()
    }
    #[inline(always)]
    fn no_bits(simd: S) -> Self::Bits {
        Self::Mask::splat(simd, false).to_vector()
    }
    #[inline(always)]
    fn push_bit(bits: Self::Bits, mask: Self::Mask) -> Self::Bits {
        // A true lane is -1.
        bits + bits - mask.to_vector()
    }
    #[inline(always)]
    fn store_bits(bits: Self::Bits, bytes: &mut [u8]) {
        bits.to_bytes().store_slice(&mut bytes[..Self::LANES * size_of::<T>()]);
    }
    #[inline(always)]
    fn transpose(simd: S, from: &[T], starts: Starts, to: &mut [T], stride: usize) {
        super::transpose::transpose(simd, from, starts, to, stride);
    }
}

/// A vector of one lane.
#[derive(Clone, Copy)]
pub(crate) struct Single<T>(pub T);

impl<T: Lane> Vector for Single<T> {
    type Lane = T;
    type Token = ();
    type Mask = bool;
    type Bits = u64;
    const LANES: usize = 1;
    const SQUARE: usize = 1;

    fn splat((): (), value: T) -> Self {
        Self(value)
    }
    fn from_fn((): (), value: impl Fn(usize) -> T) -> Self {
        Self(value(0))
    }
    fn load((): (), values: &[T]) -> Self {
        Self(values[0])
    }
    fn store(self, values: &mut [T]) {
        values[0] = self.0;
    }
    fn lane(self, _: usize) -> T {
        self.0
    }
    fn shift_down(self, next: Self) -> Self {
        next
    }
    fn add(self, other: Self) -> Self {
        Self(self.0.plus(other.0))
    }
    fn sub(self, other: Self) -> Self {
        Self(self.0.minus(other.0))
    }
    fn max(self, other: Self) -> Self {
        Self::select(self.0 > other.0, self, other)
    }
    fn min(self, other: Self) -> Self {
        Self::select(self.0 < other.0, self, other)
    }
    fn and(mut self, other: Self) -> Self {
        let bytes = bytemuck::bytes_of_mut(&mut self.0).iter_mut();
        bytes.zip(bytemuck::bytes_of(&other.0)).for_each(|(ours, theirs)| *ours &= theirs);
        self
    }
    fn eq(self, other: Self) -> bool {
        self.0 == other.0
    }
    fn ge(self, other: Self) -> bool {
        self.0 >= other.0
    }
    fn both(first: bool, second: bool) -> bool {
        first & second
    }
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        std::hint::select_unpredictable(mask, yes, no)
    }
    fn any(mask: bool) -> bool {
        mask
    }
    fn bitmask(mask: bool) -> u128 {
        mask.into()
    }
    fn no_bits((): ()) -> u64 {
        0
    }
    fn push_bit(bits: u64, mask: bool) -> u64 {
        bits << 1 | u64::from(mask)
    }
    fn store_bits(bits: u64, bytes: &mut [u8]) {
        bytes[..size_of::<T>()].copy_from_slice(&bits.to_le_bytes()[..size_of::<T>()]);
    }
    fn transpose((): (), from: &[T], starts: Starts, to: &mut [T], _: usize) {
        to[0] = from[starts.at(0)];
    }
}

/// Two vectors as one, low lanes first. Their independent chains hide a slow operation's latency.
#[derive(Clone, Copy)]
pub(crate) struct Twice<V>(pub V, pub V);

impl<V: Vector> Vector for Twice<V> {
    type Lane = V::Lane;
    type Token = V::Token;
    type Mask = (V::Mask, V::Mask);
    type Bits = (V::Bits, V::Bits);
    const LANES: usize = 2 * V::LANES;
    const SQUARE: usize = V::SQUARE;

    #[inline(always)]
    fn splat(token: V::Token, value: V::Lane) -> Self {
        Self(V::splat(token, value), V::splat(token, value))
    }
    #[inline(always)]
    fn from_fn(token: V::Token, value: impl Fn(usize) -> V::Lane) -> Self {
        Self(V::from_fn(token, &value), V::from_fn(token, |lane| value(V::LANES + lane)))
    }
    #[inline(always)]
    fn load(token: V::Token, values: &[V::Lane]) -> Self {
        Self(V::load(token, values), V::load(token, &values[V::LANES..]))
    }
    #[inline(always)]
    fn store(self, values: &mut [V::Lane]) {
        self.0.store(values);
        self.1.store(&mut values[V::LANES..]);
    }
    #[inline(always)]
    fn lane(self, index: usize) -> V::Lane {
        if index < V::LANES { self.0.lane(index) } else { self.1.lane(index - V::LANES) }
    }
    #[inline(always)]
    fn shift_down(self, next: Self) -> Self {
        Self(self.0.shift_down(self.1), self.1.shift_down(next.0))
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.add(other.0), self.1.add(other.1))
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.sub(other.0), self.1.sub(other.1))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.0.and(other.0), self.1.and(other.1))
    }
    #[inline(always)]
    fn eq(self, other: Self) -> Self::Mask {
        (self.0.eq(other.0), self.1.eq(other.1))
    }
    #[inline(always)]
    fn ge(self, other: Self) -> Self::Mask {
        (self.0.ge(other.0), self.1.ge(other.1))
    }
    #[inline(always)]
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask {
        (V::both(first.0, second.0), V::both(first.1, second.1))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
    }
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        V::any(mask.0) | V::any(mask.1)
    }
    #[inline(always)]
    fn bitmask(mask: Self::Mask) -> u128 {
        V::bitmask(mask.0) | V::bitmask(mask.1) << V::LANES
    }
    #[inline(always)]
    fn no_bits(token: V::Token) -> Self::Bits {
        (V::no_bits(token), V::no_bits(token))
    }
    #[inline(always)]
    fn push_bit(bits: Self::Bits, mask: Self::Mask) -> Self::Bits {
        (V::push_bit(bits.0, mask.0), V::push_bit(bits.1, mask.1))
    }
    #[inline(always)]
    fn store_bits(bits: Self::Bits, bytes: &mut [u8]) {
        V::store_bits(bits.0, bytes);
        V::store_bits(bits.1, &mut bytes[V::LANES * size_of::<V::Lane>()..]);
    }
    #[inline(always)]
    fn transpose(
        token: V::Token,
        from: &[V::Lane],
        starts: Starts,
        to: &mut [V::Lane],
        stride: usize,
    ) {
        V::transpose(token, from, starts, to, stride);
        V::transpose(token, from, starts.skip(V::LANES), &mut to[V::LANES..], stride);
    }
}

/// What vectors of floats do besides. Each operation rounds as its scalar twin does.
pub(crate) trait Real: Vector<Lane = f64> {
    fn mul(self, other: Self) -> Self;
    fn abs(self) -> Self;
}

impl<S: Simd> Real for Native<S, f64> {
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.0 * other.0)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self::new(self.0.abs())
    }
}

impl Real for Single<f64> {
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
    fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl<V: Real> Real for Twice<V> {
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0.mul(other.0), self.1.mul(other.1))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs(), self.1.abs())
    }
}
