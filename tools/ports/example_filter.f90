! An example port of LTR's reconstructor in mode A, model-written from docs/ltrcon.md without LTR's source.
! DIR is a folder of `ltr vectors --out`.
!
!   example_filter DIR            prints a listing, for `ltr diff --deck`
!   example_filter DIR vectors    answers the vectors in DIR, for `ltr vectors --check`

! The deck, the tapes and the tables.
module inputs
  implicit none
  integer, parameter :: dp = kind(1d0), n = 5
  real(dp), parameter :: pi = acos(-1.0_dp), degree = pi/180, millibar = 1e5_dp, instant = 1e-6_dp, never = 1e30_dp

  ! complete.deck gives all of these but the two with a preset. Many are here only so that the namelist can be read.
  real(dp) :: xn(10), xo(10), theti, edn(6), qedn(10), eclinc, eclong, phir, tc, tf, secsi, dt, qsalt, qsdt, odb, hd, hr
  real(dp) :: sdt, rm, mu, go, omeg, atmos(33), xmfh(5), xmfw(5,5), cgmw(5), ar, agam, gamtbl(20), wdtbl(21), th(7)
  real(dp) :: vmass(3), vsa(3), vdia(3), vri(3), xg, zg, xd, sdp, cdtbl(50), bktbl(20), arotbl(316,4), epsm(50), xm, zmm
  real(dp) :: xstep, zstep, tstep, delt(3), eta, salt(3), slat(3), slon(3), axmin, c(200), p(36), q(100), du(20), dv(20)
  real(dp) :: dw(10), cxq(60), cxu(120), cxv(120), cxw(60), cqu(200), cqv(200), cqw(100), dyn(36), sdmwt, rr(16,4,3)
  real(dp) :: sd(16,4), atrim, sdalf, vxqa(9), vzqa(9), thtqa(9), prednd(50) = never
  integer :: icoor, iyr, imo, iday, ihr, imin, ntp, ntpts, nmpts, iphas, nq, nu, nv, nw, listq(10), listu(20), listv(20)
  integer :: listw(10), nknot, icntr, iprint, licntr(15) = 0
  logical :: terht, cdel, naccel, ngyro, ltr1, ltr2, redrr2, restrt
  namelist /eran/ xn, xo, theti, edn, qedn, eclinc, eclong, phir, tc, tf, secsi, dt, qsalt, qsdt, odb, hd, hr, sdt, &
    rm, mu, go, omeg, atmos, xmfh, xmfw, cgmw, ar, agam, gamtbl, wdtbl, th, vmass, vsa, vdia, vri, xg, zg, xd, sdp, &
    cdtbl, bktbl, arotbl, epsm, xm, zmm, xstep, zstep, tstep, delt, eta, salt, slat, slon, axmin, c, p, q, du, dv, dw, &
    cxq, cxu, cxv, cxw, cqu, cqv, cqw, dyn, sdmwt, rr, sd, atrim, sdalf, vxqa, vzqa, thtqa, prednd, icoor, iyr, imo, &
    iday, ihr, imin, ntp, ntpts, nmpts, iphas, nq, nu, nv, nw, listq, listu, listv, listw, nknot, icntr, iprint, &
    licntr, terht, cdel, naccel, ngyro, ltr1, ltr2, redrr2, restrt
  real(dp) :: spin, days, plinc, plnode, plref, ghang, obliq, xplan(6), xearth(6), tsub(3,3), tequ(3,3), tgeo(3,3)
  namelist /astro/ spin, days, plinc, plnode, plref, ghang, obliq, xplan, xearth, tsub, tequ, tgeo

  type card
    real(dp) :: start, timend, timdif
    integer :: code
  end type
  type(card), allocatable :: cards(:)
  character(80) :: title
  real(dp), allocatable :: tape10(:,:), tape16(:,:), planet(:,:)  ! a column for each record, with its time first
  real(dp) :: qst, td, tr, actual_c(200), weights(11)

contains

  subroutine read_inputs(folder)
    character(*), intent(in) :: folder
    real(dp) :: steps(2)
    type(card) :: next
    integer :: unit
    open (newunit=unit, file=folder//'/complete.deck', status='old')
    read (unit, nml=eran)
    steps = [dt, qsdt]  ! the generator's hold, whatever the reconstruction says
    call skip_to(unit, '         2')
    title = 'C '
    do while (title(1:2) == 'C ')
      read (unit, '(a)') title
    end do
    read (unit, nml=eran)
    read (unit, nml=astro)
    if (ltr1 .or. restrt) error stop 'the first reconstruction must be in mode A, and no restart'
    dt = steps(1)
    qsdt = steps(2)
    call skip_to(unit, ' /')  ! the end of &PLTVAR
    allocate (cards(0))
    do
      read (unit, '(3f10.3, i10)') next
      if (next%start >= 100000) exit
      cards = [cards, next]
    end do
    close (unit)
    call read_tape(folder//'/tape10.txt', tape10)
    call read_tape(folder//'/tape16.txt', tape16)
    call read_tape(folder//'/planet.txt', planet)
    open (newunit=unit, file=folder//'/actual.txt', status='old')
    read (unit, *) qst, td, tr, actual_c, weights(1), weights(2:1 + 2*nint(weights(1)))
    close (unit)
  end subroutine

  subroutine skip_to(unit, wanted)
    integer, intent(in) :: unit
    character(*), intent(in) :: wanted
    character(80) :: line
    do
      read (unit, '(a)') line
      if (line == wanted) exit
    end do
  end subroutine

  subroutine read_tape(path, tape)
    character(*), intent(in) :: path
    real(dp), allocatable, intent(out) :: tape(:,:)
    integer :: unit, records, width
    open (newunit=unit, file=path, status='old')
    read (unit, *) records, width
    allocate (tape(width, records))
    read (unit, *) tape
    close (unit)
  end subroutine

  ! A tape's values at a time. That is a record's but for rounding; NEXTAA interpolates even so.
  function record(tape, t)
    real(dp), intent(in) :: tape(:,:), t
    real(dp) :: record(size(tape, 1) - 1), share
    integer :: low, high, middle
    low = 1
    high = size(tape, 2)
    do while (high - low > 1)  ! by bisection, because the step changes at QST
      middle = (low + high)/2
      low = merge(middle, low, tape(1, middle) <= t)
      high = merge(high, middle, tape(1, middle) <= t)
    end do
    share = 0
    if (high > low) share = (t - tape(1, low))/(tape(1, high) - tape(1, low))
    record = tape(2:, low) + share*(tape(2:, high) - tape(2:, low))
  end function

  real(dp) function tab(table, x)
    real(dp), intent(in) :: table(:), x
    integer :: i, m
    m = nint(table(1))
    tab = table(1 + 2*m)
    if (m == 1 .or. x >= table(1 + m)) return
    i = 2 + count(table(3:m) < x)
    tab = table(m + i) + (table(m + i + 1) - table(m + i))*(x - table(i))/(table(i + 1) - table(i))
  end function

  real(dp) function dtab(table, x, y)
    real(dp), intent(in) :: table(:), x, y
    real(dp) :: along_y(nint(table(2)))
    integer :: j, nx, ny
    nx = nint(table(1))
    ny = nint(table(2))
    do j = 1, ny
      along_y(j) = tab([table(1), table(3:2 + nx), table(3 + ny + j*nx:2 + ny + (j + 1)*nx)], max(x, table(3)))
    end do
    dtab = tab([table(2), table(3 + nx:2 + nx + ny), along_y], max(y, table(3 + nx)))
  end function
end module

! The equations of motion and of the instruments.
module models
  use inputs
  implicit none
  type memory  ! ATMOSP's
    real(dp) :: mach, density, temperature, ca, q, machno
  end type
  type flow  ! what DERIVE finds
    real(dp) :: wind, speed, epsilon, gravity, weight, alpha, ax, az, rates(n), theta, omega
  end type
  integer :: phase
  logical :: quasi_static = .false.

contains

  real(dp) function drag_area(ca, mach)
    real(dp), intent(in) :: ca, mach
    drag_area = ca*vsa(phase)
    if (phase == 2) drag_area = drag_area + (tab(cdtbl, mach)*c(96) + c(97))*sdp
  end function

  subroutine atmosp(air, alpha, ax, speed, pressure, weight, kappa, area)
    type(memory), intent(inout) :: air
    real(dp), intent(in) :: alpha, ax, speed, pressure, weight, kappa
    real(dp), intent(out) :: area
    air%ca = dtab(arotbl(:, 1), abs(alpha)/degree, air%mach)*c(20) + c(16)
    area = drag_area(air%ca, air%mach)
    air%q = -(vmass(phase) + c(30))*ax/area
    if (pressure > 0) air%mach = sqrt(2*air%q/(kappa*pressure))
    air%density = 2*air%q/speed**2
    air%temperature = pressure*weight/(air%density*ar)
    air%machno = 1
  end subroutine

  ! The row of tape 16 at a time, calibrated and moved to the centre of gravity.
  subroutine calibrate(t, f)
    real(dp), intent(in) :: t
    type(flow), intent(inout) :: f
    real(dp) :: row(5), d(3), scale, omega_rate, bx, bz, arm_x, arm_z
    row = record(tape16, t)
    d = delt - merge([c(55), c(56), c(63)], 0.0_dp, cdel)
    if (naccel) d(2) = 0
    scale = c(124)*cos(d(3))
    f%theta = merge(0.0_dp, (row(3) - c(125)*(t - tc))/scale, ngyro)
    f%omega = merge(0.0_dp, (row(4) - c(125))/scale, ngyro)
    omega_rate = merge(0.0_dp, row(5)/scale, ngyro)
    bx = (row(1) - c(52))/c(51)
    bz = merge(-c(54), (row(2) - c(54))/c(53), naccel)
    arm_x = xm + c(28) - xg - c(26)
    arm_z = zmm + c(29) - zg - c(27)
    f%ax = (bx*cos(d(2)) + bz*sin(d(1)))/cos(d(1) - d(2)) - (omega_rate*arm_z - f%omega**2*arm_x)
    f%az = (bz*cos(d(1)) - bx*sin(d(2)))/cos(d(1) - d(2)) + (omega_rate*arm_x + f%omega**2*arm_z)
  end subroutine

  subroutine derive(t, x, air, f)
    real(dp), intent(in) :: t
    real(dp), intent(inout) :: x(n)
    type(memory), intent(inout) :: air
    type(flow), intent(out) :: f
    real(dp) :: y(n), u, area, turn
    integer :: m
    y = x + c(101:105)
    associate (h => y(1), v => y(2), gamma => y(3), phi => y(4), pressure => y(5))
      m = nint(wdtbl(1))
      f%wind = tab([wdtbl(1), wdtbl(2:1 + m) + c(181:179 + 2*m:2), wdtbl(2 + m:1 + 2*m) + c(182:180 + 2*m:2)], h)
      u = spin*(rm + h) + f%wind
      f%gravity = mu/(rm + h)**2
      f%speed = hypot(v - u*cos(gamma), u*sin(gamma))
      f%epsilon = atan2(u*sin(gamma), v - u*cos(gamma))
      f%weight = tab(weights, h)
      call calibrate(t, f)
      if (ngyro .or. phase == 2) then
        turn = (v*spin*sin(gamma)*c(101) + (v*cos(gamma) - u)*u*c(103) - u*sin(gamma)*c(102))/f%speed**2
        f%alpha = c(140) + c(104) - c(103) - turn
      else
        f%alpha = f%theta + theti*degree + c(140) + phi - gamma - f%epsilon
      end if
      if (f%ax < -axmin) then
        call atmosp(air, f%alpha, f%ax, f%speed, pressure, f%weight, tab(gamtbl, f%weight), area)
        if (quasi_static) then
          v = sqrt(2*(vmass(phase) + c(30))*f%gravity*abs(sin(gamma))/(air%density*area)) + c(102)
          x(2) = v
        end if
      end if
      turn = f%alpha + f%epsilon
      f%rates(1) = v*sin(gamma)
      f%rates(2) = merge(0.0_dp, f%ax*cos(turn) + f%az*sin(turn) - f%gravity*sin(gamma), quasi_static)
      f%rates(4) = v*cos(gamma)/(rm + h)
      f%rates(3) = f%rates(4) + (f%ax*sin(turn) - f%az*cos(turn) - f%gravity*cos(gamma))/v
      f%rates(5) = -f%gravity*air%density*f%rates(1)
    end associate
  end subroutine

  ! DERIVE on copies, as OBSM and PRINT call it.
  subroutine look(t, x, air, seen, f)
    real(dp), intent(in) :: t, x(n)
    type(memory), intent(in) :: air
    type(memory), intent(out) :: seen
    type(flow), intent(out) :: f
    real(dp) :: copy(n)
    copy = x
    seen = air
    call derive(t, copy, seen, f)
  end subroutine

  ! One classical step, and then Chai's.
  subroutine ntm(start, h, steps, x, air, xadd)
    real(dp), intent(in) :: start, h
    integer, intent(in) :: steps
    real(dp), intent(inout) :: x(n)
    type(memory), intent(inout) :: air
    real(dp), intent(out) :: xadd(n)
    real(dp) :: t(3), f2(n), f3(n), f4(n), k2(n), last_rates(n), change(n)
    type(flow) :: f
    integer :: k
    xadd = 0
    do k = 1, steps
      t = start + [2*k - 2, 2*k - 1, 2*k]*(h/2)  ! as LTR rounds them, which decides a tie with AXMIN
      call derive(t(1), x, air, f)
      if (k == 1) then
        call stage(t(2), x + h*f%rates/2, f2)
        call stage(t(2), x + h*f2/2, f3)
        call stage(t(3), x + h*f3, f4)
        change = h*(f%rates + 2*(f2 + f3) + f4)/6
      else
        k2 = h*(3.6_dp*f%rates + 1.6_dp*last_rates) - 4.2_dp*change
        call stage(t(2), x + (h*f%rates + k2)/4, f3)
        call stage(t(3), x - k2 + 2*h*f3, f4)
        change = h*(f%rates + 4*f3 + f4)/6
      end if
      last_rates = f%rates
      x = x + change
      xadd = xadd + change
    end do
    call derive(start + steps*h, x, air, f)
  contains
    subroutine stage(time, state, rates)
      real(dp), intent(in) :: time, state(n)
      real(dp), intent(out) :: rates(n)
      real(dp) :: trial(n)
      type(flow) :: found
      trial = state
      call derive(time, trial, air, found)
      rates = found%rates
    end subroutine
  end subroutine

  ! The nearest terrain within the sweep. A fine scan finds the valley, and ever finer ones its bottom.
  real(dp) function terrain_distance(t, h, phi) result(least)
    real(dp), intent(in) :: t, h, phi
    real(dp) :: hill(7), beam, reach, width, best, centre, offset, psi, height, distance
    integer :: pass, k, points
    hill = merge(th + c(41:47), 0.0_dp, terht)
    least = h - hill(1)
    if (max(abs(hill(2)), abs(hill(5))) <= 0) return
    beam = min(eta, asin(min(1.0_dp, rm/(rm + h))))
    reach = abs(asin(min(1.0_dp, (rm + h)*sin(beam)/rm)) - beam)
    least = huge(h)
    best = 0
    width = reach
    do pass = 1, 12
      points = merge(2000, 10, pass == 1)
      centre = best
      do k = -points, points
        offset = max(-reach, min(reach, centre + k*width/points))
        psi = phi - spin*(t - tc) + offset
        height = hill(1) + hill(2)*sin(hill(3)*psi + hill(4)) + hill(5)*sin(hill(6)*psi + hill(7))
        distance = sqrt((h - height)**2 + 4*(rm + h)*(rm + height)*sin(offset/2)**2)
        if (distance < least) best = offset
        least = min(least, distance)
      end do
      width = width/points
    end do
  end function

  function eclip(y) result(state)
    real(dp), intent(in) :: y(:)
    real(dp) :: state(6)
    state = [(rm + y(1))*along(plref + y(4)), y(2)*along(plref + y(4) - y(3) + pi/2)]
  contains
    function along(a)
      real(dp), intent(in) :: a
      real(dp) :: along(3)
      along = cos(a)*[cos(plnode), sin(plnode), 0.0_dp] &
              + sin(a)*[-cos(plinc)*sin(plnode), cos(plinc)*cos(plnode), sin(plinc)]
    end function
  end function

  ! The range rate and the range from station i.
  function tracking(i, t, y)
    integer, intent(in) :: i
    real(dp), intent(in) :: t, y(n)
    real(dp), parameter :: earth_radius = 6378.165_dp, earth_spin = 7.292115e-5_dp
    real(dp) :: tracking(2), lat, lon, site(3), d(6)
    lat = slat(i)*degree + c(109 + 3*i)
    lon = slon(i)*degree + c(110 + 3*i) + ghang + earth_spin*(t - tc)
    site = (earth_radius + salt(i) + c(108 + 3*i))*[cos(lat)*cos(lon), cos(lat)*sin(lon), sin(lat)]
    d = record(planet, t) + eclip(y) - [ecliptic(site), ecliptic(earth_spin*[-site(2), site(1), 0.0_dp])]
    tracking = [dot_product(d(1:3), d(4:6))/norm2(d(1:3)) + c(66 + i), norm2(d(1:3)) + c(63 + i)]
  contains
    function ecliptic(e)
      real(dp), intent(in) :: e(3)
      real(dp) :: ecliptic(3)
      ecliptic = [e(1), e(2)*cos(obliq) + e(3)*sin(obliq), -e(2)*sin(obliq) + e(3)*cos(obliq)]
    end function
  end function

  ! In mode A every measurement has one component.
  real(dp) function obsm(code, t, x, air)
    integer, intent(in) :: code
    real(dp), intent(in) :: t, x(n)
    type(memory), intent(in) :: air
    real(dp) :: y(n), k, m2, both(2)
    type(memory) :: seen
    type(flow) :: f
    call look(t, x, air, seen, f)
    y = x + c(101:105)
    k = tab(gamtbl, f%weight)
    m2 = seen%mach**2
    select case (code)
    case (3)
      obsm = c(71)*terrain_distance(t, y(1), y(4)) + c(72)
    case (4)
      if (seen%mach >= 3) then
        obsm = c(81)*((2 - tab(epsm, max(f%speed, epsm(2))))*seen%q + y(5)) + c(82)
      else if (seen%mach >= 1) then
        obsm = c(81)*y(5)*((k + 1)*m2/2)**(k/(k - 1))*((k + 1)/(2*k*m2 - k + 1))**(1/(k - 1)) + c(82)
      else
        obsm = c(83)*y(5)*(1 + (k - 1)*m2/2)**(k/(k - 1)) + c(84)
      end if
    case (5)
      obsm = c(91)*seen%temperature*(1 + (k - 1)*m2/2) + c(92)
    case (6)
      obsm = f%alpha
    case default
      both = tracking((code - 19)/2, t, y)
      obsm = both(2 - mod(code, 2))
    end select
  end function

  ! Solves a + atan(k a) = atan(ratio), by Newton's method from zero.
  real(dp) function attack(ratio, mach) result(a)
    real(dp), intent(in) :: ratio, mach
    real(dp) :: k
    integer :: pass
    k = tab(bktbl, mach)
    a = 0
    do pass = 1, 50
      a = a - (a + atan(k*a) - atan(ratio))/(1 + k/(1 + (k*a)**2))
    end do
  end function
end module

! The schedule and the filter.
module estimation
  use models
  implicit none
  type solution  ! all that a prediction copies
    real(dp) :: t, x(n), original(n), span
    type(memory) :: air
    real(dp), allocatable :: estimate(:), cov(:,:), transition(:,:)
  end type
  type update  ! one measurement
    integer :: code
    real(dp) :: y, r, sd, noise, estimated, actual, j
    real(dp), allocatable :: h(:), gain(:)
  end type
  type event
    real(dp) :: t
    integer :: code, icntr = 0
  end type
  integer :: na                                              ! the size of the augmented state
  integer, allocatable :: list(:), iq(:), iu(:), iv(:), iw(:)  ! each element's j; the places of Q, U, V and W
  real(dp) :: original_c(200)
  type(event), allocatable :: events(:)
  integer :: seeds(4) = [5160736, 1492480, 3130862, 6538271]

contains

  function identity(m)
    integer, intent(in) :: m
    real(dp) :: identity(m, m)
    integer :: k
    identity = 0
    forall (k = 1:m) identity(k, k) = 1
  end function

  function outer(a, b)
    real(dp), intent(in) :: a(na), b(na)
    real(dp) :: outer(na, na)
    outer = spread(a, 2, na)*spread(b, 1, na)
  end function

  function sigmas(cov)
    real(dp), intent(in) :: cov(:,:)
    real(dp) :: sigmas(size(cov, 1))
    integer :: k
    sigmas = [(sqrt(max(cov(k, k), 0.0_dp)), k = 1, size(cov, 1))]
  end function

  real(dp) function normnz()
    integer :: k
    normnz = 0
    do k = 1, 12
      seeds(1:3) = mod(2*seeds(1:3), [9999997, 9999971, 9699691])
      seeds(4) = mod(sum(seeds), 10000000)
      normnz = normnz + seeds(4)*1e-7_dp
    end do
    normnz = normnz - 6
  end function

  subroutine setup(s)
    type(solution), intent(out) :: s
    real(dp) :: variances(nu + nv + nw), unused
    integer :: k, ix(n)
    c(101:105) = 0  ! of the C(j) without a meaning in mode A, only these would be felt
    original_c = c
    ix = [(k, k = 1, n)]
    list = [100 + ix, listq(:nq), listu(:nu), listv(:nv), listw(:nw)]
    na = size(list)
    iq = [(n + k, k = 1, nq)]
    iu = [(n + nq + k, k = 1, nu)]
    iv = [(n + nq + nu + k, k = 1, nv)]
    iw = [(n + nq + nu + nv + k, k = 1, nw)]
    allocate (s%cov(na, na), source=0.0_dp)
    variances = [du(:nu), dv(:nv), dw(:nw)]
    forall (k = n + nq + 1:na) s%cov(k, k) = variances(k - n - nq)
    call place(ix, ix, p)
    call place(ix, iq, cxq)
    call place(ix, iu, cxu)
    call place(ix, iv, cxv)
    call place(ix, iw, cxw)
    call place(iq, iq, q)
    call place(iq, iu, cqu)
    call place(iq, iv, cqv)
    call place(iq, iw, cqw)
    s%t = tc
    s%x = xn(:n)*[1.0_dp, 1.0_dp, degree, degree, millibar]
    s%original = s%x
    s%estimate = [edn(:n), qedn(:nq), (0.0_dp, k = n + nq + 1, na)]
    s%air = memory(1, 0.01_dp, 300, tape10(14, size(tape10, 2)), tape10(15, size(tape10, 2)), 0)
    call set_regime(tc)
    unused = normnz()
  contains
    subroutine place(rows, columns, packed)
      integer, intent(in) :: rows(:), columns(:)
      real(dp), intent(in) :: packed(:)
      s%cov(rows, columns) = reshape(packed, [size(rows), size(columns)])
      s%cov(columns, rows) = transpose(s%cov(rows, columns))
    end subroutine
  end subroutine

  subroutine sched()
    real(dp) :: last, changes(3)
    integer :: k, i, times
    last = maxval(tape10(1, 1::2), tape10(1, 1::2) <= tf + instant)
    allocate (events(0))
    do k = 1, size(cards)
      associate (this => cards(k))
        times = max(1, 1 + floor((this%timend - this%start + instant)/this%timdif))
        if (this%code == 13 .and. licntr(1) == 0) times = 1
        if (this%code == 2) times = 0
        do i = 0, times - 1
          call add(event(this%start + i*this%timdif, this%code, nint(this%timdif)))
        end do
      end associate
    end do
    changes = [qst, td, tr]
    do k = 1, 3
      if (any(abs(changes(:k - 1) - changes(k)) < instant)) cycle
      if (changes(k) > tc + instant) call add(event(changes(k), 17))
    end do
    call add(event(last, 15))
  contains
    subroutine add(new)
      type(event), intent(in) :: new
      integer :: before
      if (new%t < tc - instant .or. new%t > last + instant) return
      before = count(events%t <= new%t + instant)
      events = [events(:before), new, events(before + 1:)]
    end subroutine
  end subroutine

  subroutine set_regime(t)
    real(dp), intent(in) :: t
    quasi_static = t >= qst - instant
    phase = iphas
    if (t >= td - instant) phase = 2
    if (t >= tr - instant) phase = 3
  end subroutine

  ! The next interval from t toward a goal. It sets the phase and the model, which then hold at its end too.
  subroutine nextim(t, goal, finish, steps)
    real(dp), intent(in) :: t, goal
    real(dp), intent(out) :: finish
    integer, intent(out) :: steps
    real(dp) :: step
    call set_regime(t)
    step = 2*merge(qsdt, dt, quasi_static)
    finish = t + step*ceiling((10*dt - instant)/step)
    finish = min(finish, minval([qst, td, tr], [qst, td, tr] > t + instant))  ! a prediction has no event there
    if (finish > goal - instant) finish = goal
    steps = ceiling((finish - t - instant)/step)
  end subroutine

  ! JACOBN's step.
  elemental real(dp) function delta(sigma)
    real(dp), intent(in) :: sigma
    delta = merge(sigma/2, 1e-7_dp, sigma > 0)
  end function

  ! Flies x and its memory over an interval, and finds [PHI PSI THU 0 THW].
  subroutine stm(t, h, steps, x, air, sigma, transition)
    real(dp), intent(in) :: t, h, sigma(na)
    integer, intent(in) :: steps
    real(dp), intent(inout) :: x(n)
    type(memory), intent(inout) :: air
    real(dp), intent(out) :: transition(n, na)
    real(dp) :: start(n), trial(n), xadd(n), moved(n), kept, density
    type(memory) :: start_air, trial_air
    integer :: k
    start = x
    start_air = air
    call ntm(t, h, steps, x, air, xadd)
    density = air%density
    transition = 0
    transition(:, :n) = identity(n)
    do k = 1, na
      if (any(iv == k)) cycle
      trial = start
      trial_air = start_air
      trial_air%density = density  ! 1971 does not restore it between flights
      kept = c(list(k))
      c(list(k)) = kept + delta(sigma(k))
      call ntm(t, h, steps, trial, trial_air, moved)
      c(list(k)) = kept
      density = trial_air%density
      transition(:, k) = transition(:, k) + (moved - xadd)/delta(sigma(k))
    end do
  end subroutine

  function dynoiz(span)
    real(dp), intent(in) :: span
    real(dp) :: dynoiz(n, n)
    dynoiz = reshape(dyn, [n, n])*span
  end function

  subroutine prem(cov, transition, noise)
    real(dp), intent(inout) :: cov(na, na)
    real(dp), intent(in) :: transition(n, na), noise(n, n)
    real(dp) :: whole(na, na)
    whole = identity(na)
    whole(:n, :) = transition
    cov = matmul(matmul(whole, cov), transpose(whole))
    cov(:n, :n) = cov(:n, :n) + noise
    cov = (cov + transpose(cov))/2
  end subroutine

  subroutine propagate(s, goal)
    type(solution), intent(inout) :: s
    real(dp), intent(in) :: goal
    real(dp) :: finish, xadd(n)
    type(memory) :: original_air
    integer :: steps
    s%span = 0  ! an empty interval leaves even the phase and the model as they are
    s%transition = identity(na)
    s%transition = s%transition(:n, :)
    do while (s%t < goal - instant)
      call nextim(s%t, goal, finish, steps)
      s%span = finish - s%t
      original_air = s%air
      call ntm(s%t, s%span/steps, steps, s%original, original_air, xadd)  ! NTM2
      s%air%density = original_air%density
      call stm(s%t, s%span/steps, steps, s%x, s%air, sigmas(s%cov), s%transition)
      s%estimate(:n) = matmul(s%transition, s%estimate)
      call prem(s%cov, s%transition, dynoiz(s%span))
      s%t = finish
    end do
  end subroutine

  function hmm(code, t, x, air, sigma) result(h)
    integer, intent(in) :: code
    real(dp), intent(in) :: t, x(n), sigma(na)
    type(memory), intent(in) :: air
    real(dp) :: h(na), y, kept
    integer :: k
    y = obsm(code, t, x, air)
    h = 0
    do k = 1, na
      if (any(iu == k)) cycle
      kept = c(list(k))
      c(list(k)) = kept + delta(sigma(k))
      h(k) = (obsm(code, t, x, air) - y)/delta(sigma(k))
      c(list(k)) = kept
    end do
  end function

  real(dp) function readac(code, t)
    integer, intent(in) :: code
    real(dp), intent(in) :: t
    real(dp) :: actual(23)
    actual = record(tape10, t)
    readac = actual(merge(code - 3, code + 12, code > 20))
  end function

  ! A measurement's variance, and the sigma of the noise that is really added.
  subroutine rnum(m, mach)
    type(update), intent(inout) :: m
    real(dp), intent(in) :: mach
    integer :: row
    row = merge(m%code - 10, m%code, m%code > 20)
    m%sd = sd(row, 1)
    m%r = rr(row, 1, merge(2, 1, m%code == 4 .and. mach < 1))
    if (m%code /= 3 .or. redrr2) return
    m%r = merge(max(0.005_dp*m%y, 0.051_dp), max(0.015_dp*m%y, 0.00051_dp), m%y >= 6)
  end subroutine

  subroutine residual(m, estimate, taped, draw)
    type(update), intent(inout) :: m
    real(dp), intent(in) :: estimate(na), taped, draw
    m%estimated = m%y + dot_product(m%h, estimate)
    m%noise = m%sd*draw
    m%actual = taped + m%noise
  end subroutine

  ! Joseph's form, because a gain with zeros for the consider parameters is not the optimal one.
  subroutine filter(m, estimate, cov, innovation)
    type(update), intent(inout) :: m
    real(dp), intent(inout) :: estimate(na), cov(na, na)
    real(dp), intent(in) :: innovation
    real(dp) :: keep(na, na)
    m%j = dot_product(m%h, matmul(cov, m%h)) + m%r
    m%gain = matmul(cov, m%h)/m%j
    m%gain(n + nq + 1:) = 0
    estimate = estimate + m%gain*innovation
    keep = identity(na) - outer(m%gain, m%h)
    cov = matmul(matmul(keep, cov), transpose(keep)) + m%r*outer(m%gain, m%gain)
    cov = (cov + transpose(cov))/2
  end subroutine

  subroutine meazur(s, code, m)
    type(solution), intent(inout) :: s
    integer, intent(in) :: code
    type(update), intent(out) :: m
    type(memory) :: seen
    type(flow) :: f
    real(dp) :: taped
    call look(s%t, s%x, s%air, seen, f)
    m%code = code
    m%y = obsm(code, s%t, s%x, s%air)
    m%h = hmm(code, s%t, s%x, s%air, sigmas(s%cov))
    call rnum(m, seen%mach)
    if (code == 6) then
      taped = attack(f%az/f%ax, seen%mach)
    else
      taped = readac(code, s%t)
    end if
    call residual(m, s%estimate, taped, normnz())
    call filter(m, s%estimate, s%cov, m%actual - m%estimated)
  end subroutine

  subroutine quasi(x, estimate)
    real(dp), intent(inout) :: x(n), estimate(na)
    x = x + estimate(:n)
    c(list(iq)) = c(list(iq)) + estimate(iq)
    estimate = 0
  end subroutine

  function cormat(cov)
    real(dp), intent(in) :: cov(na, na)
    real(dp) :: cormat(na, na), products(na, na), sigma(na)
    sigma = sigmas(cov)
    products = outer(sigma, sigma)
    cormat = 0
    where (products > 0) cormat = cov/products
  end function

  ! The estimated deviations of pressure, density and temperature, and then their sigmas.
  function convrt(s)
    type(solution), intent(in) :: s
    real(dp) :: convrt(6), sigma(na), w
    type(memory) :: seen
    type(flow) :: f
    call look(s%t, s%x, s%air, seen, f)
    sigma = sigmas(s%cov)
    w = 2*s%estimate(2)/f%speed
    convrt(1:3) = [s%estimate(5), -seen%density*w, seen%temperature*(s%estimate(5)/s%x(5) + w)]
    w = 2*sigma(2)/f%speed
    convrt(4:6) = [sigma(5), seen%density*w, seen%temperature*norm2([sigma(5)/s%x(5), w, sdmwt/f%weight])]
  end function
end module

! The loop and its pages.
module listing
  use estimation
  implicit none
  character(*), parameter :: row = '(3x, a, *(es25.16e3))', pairs = '(*(3x, a, " =", es25.16e3, :))'
  character(8), parameter :: state_rows(4) = [character(8) :: 'H', 'V', 'GAMMA', 'PHI']
  character(8), parameter :: air_rows(4) = [character(8) :: 'PRESSURE', 'DENSITY', 'TEMP', 'MOL. WT']
  real(dp), parameter :: units(n) = [1.0_dp, 1.0_dp, degree, degree, millibar]
  real(dp), parameter :: air_units(4) = [millibar, 1.0_dp, 1.0_dp, 1.0_dp]
  ! What the page in hand is about.
  real(dp) :: actual(23), nominal_air(4)
  type(memory) :: seen
  type(flow) :: f

contains

  subroutine matout(name, matrix)
    character(*), intent(in) :: name
    real(dp), intent(in) :: matrix(:,:)
    integer :: k
    if (size(matrix) == 0) return
    print '(1x, a)', name
    do k = 1, size(matrix, 1)
      print row, '', matrix(k, :)
    end do
  end subroutine

  subroutine print_trajectory(heading, s)
    character(*), intent(in) :: heading
    type(solution), intent(in) :: s
    integer :: k
    call look(s%t, s%x, s%air, seen, f)
    actual = record(tape10, s%t)
    nominal_air = [s%x(5), seen%density, seen%temperature, f%weight]
    print '(/1x, a, "   AT TRAJECTORY TIME", f12.3, " SEC"/3x, "PROBLEM   ", a)', heading, s%t, trim(title)
    print *, 'TRAJECTORY'
    print '(3x, a, 3es25.16e3)', (state_rows(k), [s%original(k), s%x(k), actual(k)]/units(k), k = 1, 4)
    print *, 'ATMOSPHERE'
    print '(3x, a, 2es25.16e3)', (air_rows(k), [nominal_air(k), actual(8 + k)]/air_units(k), k = 1, 4)
  end subroutine

  subroutine print_deviations(s, rows_of_air)
    type(solution), intent(in) :: s
    integer, intent(in) :: rows_of_air
    real(dp) :: estimated(6), off(3)
    integer :: k
    print *, 'DEVIATIONS FROM MOST RECENT NOMINAL'
    do k = 1, 4
      call deviation(state_rows(k), s%estimate(k)/units(k), (actual(k) - s%x(k))/units(k))
    end do
    estimated = convrt(s)
    off = actual(9:11) - nominal_air(1:3)
    if (s%air%machno < 1) estimated(2:3) = 0
    if (s%air%machno < 1) off(2:3) = 0
    if (rows_of_air > 0) print *, 'ATMOSPHERE'
    do k = 1, rows_of_air
      call deviation(air_rows(k), estimated(k)/air_units(k), off(k)/air_units(k))
    end do
  end subroutine

  subroutine deviation(label, estimated, true)
    character(*), intent(in) :: label
    real(dp), intent(in) :: estimated, true
    print row, label, estimated, true, estimated - true
  end subroutine

  subroutine print_solve_for(s, with_original)
    type(solution), intent(in) :: s
    logical, intent(in) :: with_original
    integer :: k
    print *, 'SOLVE FOR PARAMETERS'
    if (nq == 0) call deviation('', 0.0_dp, 0.0_dp)
    do k = 1, nq
      call deviation('', s%estimate(n + k), actual_c(listq(k)) - c(listq(k)))
    end do
    if (.not. with_original) return
    print *, 'ESTIMATED DEVIATIONS FROM ORIGINAL NOMINAL OF SOLVE FORPARAMETERS'
    if (nq == 0) print row, '', 0.0_dp
    if (nq > 0) print '(es28.16e3)', original_c(listq(:nq)) - c(listq(:nq))
  end subroutine

  subroutine print_flow(alpha_label)
    character(*), intent(in) :: alpha_label
    print *, 'ENTRY PARAMETERS BASED ON MOST RECENT NOMINAL'
    print pairs, 'WIND VELOCITY', f%wind, 'DYNAMIC PRESSURE', seen%q/millibar
    print pairs, 'RELATIVE VELOCITY', f%speed, 'MACH NUMBER', seen%mach
    print pairs, 'EPSILON', f%epsilon/degree, 'CA', seen%ca
    print pairs, alpha_label, f%alpha/degree, 'GRAVITY', f%gravity
  end subroutine

  subroutine outpp(s, m)
    type(solution), intent(in) :: s
    type(update), intent(in), optional :: m
    real(dp) :: shown(na, na), sigma(na), derived(6)
    integer :: k
    shown = cormat(s%cov)
    sigma = sigmas(s%cov)
    sigma(:n) = sigma(:n)/units
    forall (k = 1:na) shown(k, k) = sigma(k)
    call matout('PP MATRIX', shown(:n, :n))
    call matout('CXQ CORR MATRIX', shown(:n, iq))
    call matout('CXU CORR MATRIX', shown(:n, iu))
    call matout('CXV CORR MATRIX', shown(:n, iv))
    call matout('CXW CORR MATRIX', shown(:n, iw))
    call matout('QQ MATRIX', shown(iq, iq))
    call matout('CQU CORR MATRIX', shown(iq, iu))
    call matout('CQV CORR MATRIX', shown(iq, iv))
    call matout('CQW CORR MATRIX', shown(iq, iw))
    if (present(m)) then
      call matout('R MATRIX', reshape([m%r], [1, 1]))
      call matout('UNMODELED DYNAMIC NOISE COVARIANCE MATRIX', reshape([(0.0_dp, k = 1, n)], [1, n]))
      call matout('K1 MATRIX', spread(m%gain(:n), 2, 1))
      call matout('K2 MATRIX', spread(m%gain(iq), 2, 1))
      call matout('RESIDUAL UNCERTAINITY MATRIX', reshape([m%j], [1, 1]))
    end if
    if (s%air%machno < 1) return
    derived = convrt(s)
    print *, 'STANDARD DEVIATIONS ON DENSITY AND TEMPERATURE'
    print '(2(3x, a, es25.16e3))', 'DENSITY', derived(5), 'TEMPERATURE', derived(6)
  end subroutine

  ! PRINT, up to the update.
  subroutine print_page(heading, s, with_interval, m)
    character(*), intent(in) :: heading
    type(solution), intent(in) :: s
    logical, intent(in) :: with_interval
    type(update), intent(in), optional :: m
    real(dp) :: noise(n, n)
    integer :: k
    call print_trajectory(heading, s)
    print *, 'VRU-ARU DATA'
    print row, 'THETA', actual(5)/degree, merge(0.0_dp, f%theta/degree + theti, ngyro)
    print row, 'OMEGA', actual(6)/degree, f%omega/degree
    print row, 'AXC', actual(7), f%ax
    print row, 'AZC', actual(8), f%az
    call print_flow('ALPH')
    call print_deviations(s, 3)
    call print_solve_for(s, .true.)
    call print_flow('ALPHA')
    print pairs, 'PRESSURE', s%x(5)/millibar, 'DENSITY', seen%density
    print pairs, 'MOLECULAR WEIGHT', f%weight, 'TEMPERATURE', seen%temperature
    print pairs, 'CN', 0.0_dp, 'CMQ', 0.0_dp, 'CENTER OF PRESSURE', 0.0_dp
    print pairs, 'AXIAL FORCE', 0.0_dp, 'NORMAL FORCE', 0.0_dp, 'MOMENT', 0.0_dp
    if (with_interval) then
      call matout('PHI MATRIX', s%transition(:, :n))
      call matout('PSI MATRIX', s%transition(:, iq))
      call matout('THU MATRIX', s%transition(:, iu))
      call matout('THW MATRIX', s%transition(:, iw))
      noise = dynoiz(s%span)
      call matout('DIAGONAL OF DYNAMIC NOISE MATRIX', reshape([(noise(k, k), k = 1, n)], [1, n]))
    end if
    call outpp(s, m)
  end subroutine

  subroutine print_measurement(before, after, m)
    type(solution), intent(in) :: before, after
    type(update), intent(in) :: m
    character(15), parameter :: on_board(3:6) = [character(15) :: 'ALTIMETER', 'PRESSURE', 'TEMPERATURE', &
                                                 'ANGLE OF ATTACK']
    character(:), allocatable :: heading, label
    if (m%code < 20) then
      label = trim(on_board(m%code))//' MEASUREMENT'
      heading = label
    else
      label = trim(merge('RANGE-RATE MEASURMENT', 'RANGE MEASUREMENT    ', mod(m%code, 2) == 1))
      heading = trim(merge('DOPPLER', 'RANGE  ', mod(m%code, 2) == 1))//' MEASUREMENT FROM STATION ' &
                //achar(iachar('0') + (m%code - 19)/2)
    end if
    call print_page(heading, before, .true., m)
    print pairs, label, m%y
    call matout('H MATRIX', spread(m%h(:n), 1, 1))
    call matout('M MATRIX', spread(m%h(iq), 1, 1))
    call matout('G MATRIX', spread(m%h(iw), 1, 1))
    call matout('L MATRIX', spread(m%h(iv), 1, 1))
    print *, 'MEASUREMENTS'
    call deviation('', m%estimated, m%actual)
    call print_deviations(after, merge(3, 0, after%air%machno > 0))
    call print_solve_for(after, .false.)
    call outpp(after, m)
    call matout('ACTUAL MEASUREMENT NOISE', reshape([m%noise], [1, 1]))
    call matout('MEASUREMENT COVARIANCE MATRIX', reshape([m%sd], [1, 1]))
  end subroutine

  subroutine print_quasi(s)
    type(solution), intent(in) :: s
    integer :: k
    call print_trajectory('QUASI EVENT', s)
    call print_deviations(s, 1)
    if (nq > 0) print '(" SOLVE-FOR NOMINAL VALUE"/(i6, es25.16e3))', (listq(k), c(listq(k)), k = 1, nq)
    call print_solve_for(s, .true.)
  end subroutine

  subroutine predict(s, goal)
    type(solution), intent(in) :: s
    real(dp), intent(in) :: goal
    type(solution) :: ahead
    character(40) :: heading
    integer :: kept_phase
    logical :: kept_model
    kept_phase = phase
    kept_model = quasi_static
    ahead = s
    call propagate(ahead, goal)
    write (heading, '(a, f10.2, a)') 'PREDICTION FROM', s%t, ' SECONDS'
    call print_page(trim(heading), ahead, .false.)
    phase = kept_phase
    quasi_static = kept_model
  end subroutine

  subroutine ltrcon(s)
    type(solution), intent(inout) :: s
    type(solution) :: before
    type(update) :: m
    real(dp) :: last_measured
    integer :: k, turn
    last_measured = -never
    call print_page('INITIAL CONDITIONS', s, .false.)
    do k = 1, size(events)
      call propagate(s, events(k)%t)
      turn = count(events(:k)%code == events(k)%code)
      select case (events(k)%code)
      case (11)
        call print_page('PREDICTION EVENT', s, .true.)
        call predict(s, min(merge(prednd(min(turn, 50)), never, turn <= 50), events(size(events))%t))
      case (12)
        call quasi(s%x, s%estimate)
        call print_quasi(s)
      case (13)
        if (licntr(1) > 0 .and. turn > count(licntr > 0)) cycle
        icntr = events(k)%icntr
        if (licntr(1) > 0) icntr = licntr(turn)
        iprint = 0
      case (15)
        call print_page('END OF RECONSTRUCTION', s, .true.)
      case (17)
        call print_page('PRINT WITHOUT MEASUREMENT', s, .true.)
      case default
        call calibrate(s%t, f)
        if (events(k)%code == 6 .and. f%ax >= -axmin) cycle
        if (s%t > last_measured + instant) iprint = mod(iprint + 1, icntr)
        last_measured = s%t
        before = s
        call meazur(s, events(k)%code, m)
        if (iprint == 0) call print_measurement(before, s, m)
      end select
    end do
  end subroutine
end module

! The columns of each set are in the folder's readme.txt.
module vectors
  use estimation
  implicit none
  real(dp), allocatable :: unread(:)  ! the rest of the point's inputs

contains

  function take(count)
    integer, intent(in) :: count
    real(dp) :: take(count)
    take = unread(:count)
    unread = unread(count + 1:)
  end function

  real(dp) function next()
    next = sum(take(1))
  end function

  ! Time, phase, model, x, memory, and some rows of tape 16, which take that tape's place.
  subroutine take_point(s, rows, spacing)
    type(solution), intent(inout) :: s
    integer, intent(in) :: rows
    real(dp), intent(in) :: spacing
    real(dp) :: v(14 + nq)
    integer :: k
    v = take(14 + nq)
    s%t = v(1)
    phase = nint(v(2))
    quasi_static = v(3) > 0
    s%x = v(4:8)
    c(list(iq)) = v(9:8 + nq)
    s%air = transfer(v(9 + nq:), s%air)
    tape16 = reshape([(s%t + k*spacing, take(5), k = 0, rows - 1)], [6, rows])
  end subroutine

  function answer(routine, start) result(outputs)
    character(*), intent(in) :: routine
    type(solution), intent(in) :: start
    real(dp), allocatable :: outputs(:), v(:)
    real(dp) :: h, xadd(n), transition(n, na)
    type(solution) :: s
    type(update) :: m
    type(flow) :: f
    integer :: k
    s = start
    c = original_c
    v = unread
    k = nint(min(abs(v(1)), 1e6_dp))  ! a row, a number, a code or a phase, where the set starts with one
    select case (routine)
    case ('setup')
      outputs = [real(list(k), dp), s%cov(k, :)]
    case ('sched')
      outputs = [events(k)%t, real(events(k)%code, dp)]
    case ('nextim')
      outputs = interval(k)
    case ('normnz')
      outputs = [normnz()]
    case ('readac')
      outputs = [readac(k, v(2)), 0.0_dp]
    case ('nextaa')
      outputs = record(tape16, v(1))
    case ('eclip')
      outputs = eclip(v)
    case ('atmosp')
      phase = k
      s%air%mach = v(2)
      call atmosp(s%air, v(3), v(4), v(5), v(6), v(7), v(8), h)
      outputs = [s%air%mach, s%air%density, s%air%temperature, s%air%ca, s%air%q]
    case ('derive', 'derive_moved')
      if (routine == 'derive_moved') unread = v(3:)
      call take_point(s, 1, dt)
      if (routine == 'derive_moved' .and. k > 0) c(k) = c(k) + v(2)
      call derive(s%t, s%x, s%air, f)
      outputs = [f%wind, f%speed, f%epsilon, f%gravity, f%weight, f%alpha, f%ax, f%az, f%rates, s%x, &
                 s%air%mach, s%air%density, s%air%temperature, s%air%ca, s%air%q, s%air%machno]
    case ('ntm')
      h = next()
      call take_point(s, 5, h/2)
      call ntm(s%t, h, 2, s%x, s%air, xadd)
      outputs = s%x
    case ('stm')
      h = next()
      call take_point(s, 5, h/2)
      call stm(s%t, h, 2, s%x, s%air, unread, transition)
      outputs = [transition]
    case ('dynoiz')
      outputs = [dynoiz(v(1))]
    case ('obsm', 'obsm_moved', 'hmm')
      unread = v(2:)
      if (routine == 'obsm_moved') unread = v(4:)
      call take_point(s, 1, dt)
      if (routine == 'obsm_moved' .and. v(2) > 0) c(nint(v(2))) = c(nint(v(2))) + v(3)
      outputs = [obsm(k, s%t, s%x, s%air)]
      if (routine == 'obsm_moved') outputs = [outputs, 0.0_dp]
      if (routine == 'hmm') outputs = hmm(k, s%t, s%x, s%air, unread)
    case ('meazur')
      m%code = k
      m%y = v(2)
      call rnum(m, v(3))
      outputs = [m%r, m%sd]
    case ('meazur_residual')
      m%y = next()
      m%h = take(na)
      m%sd = unread(na + 2)
      call residual(m, unread(:na), unread(na + 1), unread(na + 3))
      outputs = [m%estimated, m%actual, m%estimated - m%actual]
    case ('attack')
      outputs = [attack(v(1), v(2))]
    case ('filter_prem')
      call prem(v(:na**2), v(na**2 + 1:na**2 + n*na), v(na**2 + n*na + 1:))
      outputs = v(:na**2)
    case ('filter_estimate')
      outputs = [matmul(reshape(v(na + 1:), [n, na]), v(:na)), v(n + 1:na)]
    case ('filter')
      s%cov = reshape(take(na**2), [na, na])
      s%estimate = take(na)
      m%h = take(na)
      m%r = next()
      call filter(m, s%estimate, s%cov, next())
      outputs = [m%j, m%gain, s%estimate, s%cov]
    case ('cormat')
      s%cov = reshape(v, [na, na])
      outputs = [sigmas(s%cov), cormat(s%cov)]
    case ('convrt')
      call take_point(s, 1, dt)
      s%estimate = take(na)
      s%cov = reshape(unread, [na, na])
      outputs = convrt(s)
    case ('quasi')
      c(list(iq)) = v(n + 1:n + nq)
      call quasi(v(:n), v(n + nq + 1:))
      outputs = [v(:n), c(list(iq)), v(n + nq + 1:)]
    end select
  end function

  ! The loop's interval of this number. One that ends at no event has code 14.
  function interval(number)
    integer, intent(in) :: number
    real(dp) :: interval(5), t, finish
    integer :: k, due, steps, code
    t = tc
    due = 1
    code = 0
    call set_regime(tc)
    do k = 1, number
      finish = t
      steps = 0
      if (t < events(due)%t - instant) call nextim(t, events(due)%t, finish, steps)
      t = finish
      code = merge(14, events(due)%code, t < events(due)%t - instant)
      if (code /= 14) due = due + 1
    end do
    interval = [t, real([code, steps, phase, merge(1, 0, quasi_static)], dp)]
  end function

  subroutine answer_vectors(folder, routine, start)
    character(*), intent(in) :: folder, routine
    type(solution), intent(in) :: start
    real(dp), allocatable :: inputs(:), outputs(:)
    integer :: questions, answers, points, width, k, status
    open (newunit=questions, file=folder//'/'//routine//'.in', status='old', iostat=status)
    if (status /= 0) return  ! a deck has no set for a routine that it never reaches
    open (newunit=answers, file=folder//'/'//routine//'.ans', status='replace')
    read (questions, *) points, width
    allocate (inputs(width))
    do k = 1, points
      read (questions, *) inputs
      unread = inputs
      outputs = answer(routine, start)
      write (answers, '(*(es25.16e3))') outputs
    end do
    close (questions)
    close (answers)
  end subroutine
end module

program example_filter
  use listing
  use vectors
  implicit none
  ! NEXTAA comes before the sets that overwrite tape 16.
  character(15), parameter :: routines(*) = [character(15) :: 'setup', 'sched', 'nextim', 'normnz', 'readac', &
    'nextaa', 'eclip', 'atmosp', 'derive', 'derive_moved', 'ntm', 'stm', 'dynoiz', 'obsm', 'obsm_moved', 'hmm', &
    'meazur', 'meazur_residual', 'attack', 'filter_prem', 'filter_estimate', 'filter', 'cormat', 'convrt', 'quasi']
  character(4096) :: folder
  type(solution) :: s
  integer :: k
  if (command_argument_count() == 0) error stop 'usage: example_filter DIR [vectors]'
  call get_command_argument(1, folder)
  call read_inputs(trim(folder))
  call setup(s)
  call sched()
  if (command_argument_count() == 1) then
    call ltrcon(s)
  else
    do k = 1, size(routines)
      call answer_vectors(trim(folder), trim(routines(k)), s)
    end do
  end if
end program
