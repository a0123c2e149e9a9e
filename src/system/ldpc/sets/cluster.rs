//! A set of bits that grows and shrinks at its end, and knows which other bits could join it.

use crate::base::control::{Halt, Halted};
use crate::system::ldpc::code::Code;

/// The most bits of a cluster, so that a word can hold a subset of them.
pub(super) const MAX_SIZE: usize = 64;
/// The highest degree of a bit, so that its counts stay apart in `touches`.
pub(super) const MAX_DEGREE: usize = 10_000;
/// Added to a bit's touches for each reason why it cannot join.
const BARRED: u32 = 1 << 16;
/// Steps along edges between two looks at the halt.
const WORK_BETWEEN_LOOKS: usize = 1 << 18;

pub(super) struct Member {
    pub bit: u32,
    pub degree: usize,
    pub even: usize,
    /// The members that share a check with it, by their places.
    linked: u64,
    /// The lengths of `opened` and `shared` before it came.
    opened_before: usize,
    shared_before: usize,
}

/// No check ever holds more than two of its bits.
pub(super) struct Cluster<'a> {
    pub code: &'a Code,
    pub members: Vec<Member>,
    /// The checks that hold one member.
    pub odd: usize,
    /// The sum of the members' degrees.
    pub degrees: usize,
    /// Every check that holds a member, oldest first.
    pub opened: Vec<u32>,
    /// Every bit that could close two odd checks, among some that are barred by now.
    pub shared: Vec<u32>,
    /// For each bit, the odd checks that it would close, unless it is barred.
    touches: Vec<u32>,
    /// For each check, the members that it holds, and the place of the first.
    loads: Vec<u8>,
    owners: Vec<u8>,
    work: usize,
    halt: Halt<'a>,
}

impl<'a> Cluster<'a> {
    pub fn new(code: &'a Code, halt: Halt<'a>) -> Self {
        Self {
            code,
            members: Vec::new(),
            odd: 0,
            degrees: 0,
            opened: Vec::new(),
            shared: Vec::new(),
            touches: vec![0; code.bits()],
            loads: vec![0; code.check_count()],
            owners: vec![0; code.check_count()],
            work: 0,
            halt,
        }
    }

    /// Ascending.
    pub fn bits(&self) -> Vec<u32> {
        let mut bits: Vec<u32> = self.members.iter().map(|member| member.bit).collect();
        bits.sort_unstable();
        bits
    }

    #[inline]
    pub fn degree(&self, bit: u32) -> usize {
        self.code.checks_of(bit as usize).len()
    }

    /// The odd checks that a bit would close. `None` if it cannot join.
    #[inline]
    pub fn closings(&self, bit: u32) -> Option<usize> {
        let touches = self.touches[bit as usize];
        (touches < BARRED).then_some(touches as usize)
    }

    /// The place of the one member of an odd check.
    #[inline]
    pub fn owner(&self, check: u32) -> Option<usize> {
        (self.loads[check as usize] == 1).then(|| self.owners[check as usize].into())
    }

    #[inline]
    pub fn bar(&mut self, bit: u32) {
        self.touches[bit as usize] += BARRED;
    }

    #[inline]
    pub fn unbar(&mut self, bit: u32) {
        self.touches[bit as usize] -= BARRED;
    }

    /// Adds a bit that can join. After a halt the cluster is of no more use.
    pub fn push(&mut self, bit: u32) -> Result<(), Halted> {
        let code = self.code;
        let checks = code.checks_of(bit as usize);
        let place = self.members.len();
        let mut member = Member {
            bit,
            degree: checks.len(),
            even: 0,
            linked: 0,
            opened_before: self.opened.len(),
            shared_before: self.shared.len(),
        };
        self.bar(bit);
        for &check in checks {
            let others = code.bits_of(check as usize);
            self.work += others.len();
            if let Some(owner) = self.owner(check) {
                member.even += 1;
                member.linked |= 1 << owner;
                self.members[owner].even += 1;
                self.members[owner].linked |= 1 << place;
                for &other in others {
                    self.bar(other);
                }
            } else {
                self.owners[check as usize] = place as u8;
                self.opened.push(check);
                for &other in others {
                    let touches = &mut self.touches[other as usize];
                    *touches += 1;
                    if *touches == 2 {
                        self.shared.push(other);
                    }
                }
            }
            self.loads[check as usize] += 1;
        }
        self.odd = self.odd + member.degree - 2 * member.even;
        self.degrees += member.degree;
        self.members.push(member);
        self.look_at_halt()
    }

    /// Takes the last bit away.
    pub fn pop(&mut self) {
        let Some(member) = self.members.pop() else {
            return;
        };
        let code = self.code;
        let place = self.members.len();
        for &check in code.checks_of(member.bit as usize) {
            self.loads[check as usize] -= 1;
            let mut added = 1;
            if let Some(owner) = self.owner(check) {
                self.members[owner].even -= 1;
                self.members[owner].linked &= !(1 << place);
                added = BARRED;
            }
            for &other in code.bits_of(check as usize) {
                self.touches[other as usize] -= added;
            }
        }
        self.unbar(member.bit);
        self.opened.truncate(member.opened_before);
        self.shared.truncate(member.shared_before);
        self.odd = self.odd + 2 * member.even - member.degree;
        self.degrees -= member.degree;
    }

    fn look_at_halt(&mut self) -> Result<(), Halted> {
        if self.work < WORK_BETWEEN_LOOKS {
            return Ok(());
        }
        self.work = 0;
        if (self.halt)() { Err(Halted) } else { Ok(()) }
    }

    /// The members whose odd checks hold this bit, by their places.
    #[inline]
    pub fn contacts(&self, bit: u32) -> u64 {
        let checks = self.code.checks_of(bit as usize).iter();
        checks
            .filter_map(|&check| self.owner(check))
            .fold(0, |places, owner| places | 1 << owner)
    }

    /// How many bits that close one check would close a second, after this one that closes one has joined.
    #[inline]
    pub fn candidates_made_by(&self, bit: u32) -> usize {
        let mut made = 0;
        for &check in self.code.checks_of(bit as usize) {
            if self.loads[check as usize] == 0 {
                let others = self.code.bits_of(check as usize).iter();
                let closing_one = others.filter(|&&other| self.touches[other as usize] == 1);
                // The bit itself is among them.
                made += closing_one.count() - 1;
            }
        }
        made
    }

    /// Whether this bit, which closes so many checks, would make a cycle of fewer than `girth` bits.
    pub fn makes_shorter_cycle(&self, bit: u32, closings: usize, girth: usize) -> bool {
        if girth == 2 {
            return false;
        }
        let mut contacts = self.contacts(bit);
        if (contacts.count_ones() as usize) < closings {
            return true;
        }
        while contacts.count_ones() > 1 {
            let first = 1 << contacts.trailing_zeros();
            contacts ^= first;
            if self.within(first, girth - 3) & contacts != 0 {
                return true;
            }
        }
        false
    }

    /// The members at most `links` links away from these.
    fn within(&self, start: u64, links: usize) -> u64 {
        let mut reached = start;
        let mut frontier = start;
        for _ in 0..links {
            let before = reached;
            while frontier != 0 {
                reached |= self.members[frontier.trailing_zeros() as usize].linked;
                frontier &= frontier - 1;
            }
            frontier = reached & !before;
        }
        reached
    }

    /// Whether every bit of the code that has a check has more even ones than odd ones.
    pub fn is_fully_absorbing(&self) -> bool {
        let is_odd = |check: &&u32| self.owner(**check).is_some();
        let is_content = |&bit: &u32| {
            let checks = self.code.checks_of(bit as usize);
            2 * checks.iter().filter(is_odd).count() < checks.len()
        };
        let mut odd_checks = self.opened.iter().filter(is_odd);
        odd_checks.all(|&check| self.code.bits_of(check as usize).iter().all(is_content))
    }
}
