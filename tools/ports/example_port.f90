! An example port of LTR's data generator, without its instruments. See docs/porting.md.
!
!   example_port COMPLETE.DECK         prints a listing, for `ltr diff --deck`
!   example_port COMPLETE.DECK DIR     answers the vectors in DIR, for `ltr vectors --check`
module generator
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: degree = acos(-1.0_dp)/180, millibar = 1e5_dp

  ! `ltr convert --complete` gives all of these, so none needs a preset.
  real(dp) :: xn(10), eclinc, eclong, phir, tc, tf, secsi, dt, qsalt, qsdt, odb, hd, hr, rm, mu, go, omeg, atmos(33)
  real(dp) :: xmfh(5), xmfw(5,5), cgmw(5), ar, agam, wdtbl(21), th(7), vmass(3), vsa(3), vdia(3), vri(3), xg, zg, xd
  real(dp) :: sdp, cdtbl(50), arotbl(316,4), epsm(50), xm, zmm, xstep, zstep, tstep, delt(3), eta, c(200)
  real(dp) :: salt(3), slat(3), slon(3)
  integer :: icoor, iyr, imo, iday, ihr, imin, ntp, ntpts, nmpts, iphas, icntr
  logical :: terht, ltr1, ltr2, restrt
  namelist /eran/ xn, icoor, eclinc, eclong, phir, tc, tf, iyr, imo, iday, ihr, imin, secsi, dt, qsalt, qsdt, odb, &
    hd, hr, ntp, rm, mu, go, omeg, atmos, ntpts, xmfh, xmfw, nmpts, cgmw, ar, agam, wdtbl, th, terht, iphas, vmass, &
    vsa, vdia, vri, xg, zg, xd, sdp, cdtbl, arotbl, epsm, xm, zmm, xstep, zstep, tstep, delt, eta, salt, slat, slon, &
    ltr2, ltr1, c, icntr, restrt
  real(dp) :: spin, days, plinc, plnode, plref, ghang, obliq, xplan(6), xearth(6), tsub(3,3), tequ(3,3), tgeo(3,3)
  namelist /astro/ spin, days, plinc, plnode, plref, ghang, obliq, xplan, xearth, tsub, tequ, tgeo

  logical :: quasi_static = .false.
  real(dp), allocatable :: temperatures(:), weights(:), winds(:)  ! in TAB's form, with the C(j) added
  real(dp) :: wind, relative_speed, epsilon, gravity, pressure, density, temperature, weight, sound_speed, mach, q
  real(dp) :: alpha, ca, cn, cmq, xp, axial_force, normal_force, moment

contains

  subroutine setup1(x)
    real(dp), intent(out) :: x(10)
    integer :: k, n
    temperatures = [real(ntpts, dp), (atmos(17 + k) + c(2*k), k = 1, ntpts), (atmos(25 + k) + c(2*k + 1), k = 1, ntpts)]
    weights = [real(nmpts, dp), temperatures(2), (xmfh(k) + c(150 + k), k = 2, nmpts), &
               (dot_product(xmfw(:, k) + c(151 + 5*k:155 + 5*k), cgmw), k = 1, nmpts)]
    n = nint(wdtbl(1))
    winds = [wdtbl(1), (wdtbl(1 + k) + c(179 + 2*k), k = 1, n), (wdtbl(1 + n + k) + c(180 + 2*k), k = 1, n)]
    x = xn
    x(1:6) = x(1:6) + [c(101:104), c(140), c(106)]
    x(3:6) = x(3:6)*degree
    x(10) = 1e-5_dp
  end subroutine

  real(dp) function tab(table, x)
    real(dp), intent(in) :: table(:), x
    integer :: i, n
    n = nint(table(1))
    tab = table(1 + 2*n)
    if (n == 1 .or. x >= table(1 + n)) return
    i = 2 + count(table(3:n) < x)
    tab = table(n + i) + (table(n + i + 1) - table(n + i))*(x - table(i))/(table(i + 1) - table(i))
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

  real(dp) function windv(altitude)
    real(dp), intent(in) :: altitude
    windv = tab(winds, altitude)
  end function

  ! The hydrostatic integral of M/T, by Gauss's three points on short pieces between the breakpoints.
  subroutine atmset(altitude)
    real(dp), intent(in) :: altitude
    real(dp), parameter :: nodes(3) = [-sqrt(0.6_dp), 0.0_dp, sqrt(0.6_dp)], shares(3) = [5, 8, 5]/18.0_dp
    real(dp) :: breaks(ntpts + nmpts), base, top, integral, at
    integer :: k
    breaks = [temperatures(2:1 + ntpts), weights(2:1 + nmpts)]
    base = temperatures(2)
    integral = 0
    do while (base /= altitude)
      top = min(altitude, base + 0.5_dp, minval(breaks, breaks > base))
      do k = 1, 3
        at = (base + top + nodes(k)*(top - base))/2
        integral = integral + shares(k)*(top - base)*tab(weights, at)/tab(temperatures, at)
      end do
      base = top
    end do
    temperature = tab(temperatures, altitude)
    weight = tab(weights, altitude)
    pressure = (atmos(1) + c(1))*exp(-go/ar*integral)
    density = pressure*weight/(ar*temperature)
    sound_speed = sqrt(agam*ar*temperature/weight)
  end subroutine

  subroutine deriv1(x, rates)
    real(dp), intent(inout) :: x(10)
    real(dp), intent(out) :: rates(10)
    real(dp) :: radius, air, mass, area, chute_area, axial, normal, arm_x, arm_z, sensed_x, sensed_z
    logical :: point_mass
    radius = rm + x(1)
    mass = vmass(iphas) + c(30)
    area = vsa(iphas)
    gravity = mu/radius**2
    call atmset(x(1))
    wind = windv(x(1))
    air = spin*radius + wind
    epsilon = atan2(air*sin(x(3)), x(2) - air*cos(x(3)))
    relative_speed = hypot(air*sin(x(3)), x(2) - air*cos(x(3)))
    mach = relative_speed/sound_speed
    q = density*relative_speed**2/2
    point_mass = q > odb .or. iphas == 2
    alpha = merge(0.0_dp, x(5) + x(4) - x(3) - epsilon, point_mass)

    ca = dtab(arotbl(:, 1), abs(alpha)/degree, mach)*c(20) + c(16)
    cn = merge(-1, 1, alpha < 0)*dtab(arotbl(:, 2), abs(alpha)/degree, mach)*c(21) + c(17)
    cmq = dtab(arotbl(:, 3), abs(alpha)/degree, mach)*c(22) + c(18)
    xp = dtab(arotbl(:, 4), abs(alpha)/degree, mach)*vdia(iphas)*c(23) + c(19)
    chute_area = merge((tab(cdtbl, mach)*c(96) + c(97))*sdp, 0.0_dp, iphas == 2)
    if (quasi_static) x(2) = sqrt(2*mass*gravity*abs(sin(x(3)))/(density*(ca*area + chute_area)))
    axial_force = -ca*q*area
    normal_force = cn*q*area
    axial = (axial_force - chute_area*q)/mass
    normal = normal_force/mass
    moment = cmq*x(6)*vdia(iphas)**2*area*q/relative_speed

    rates(1) = x(2)*sin(x(3))
    rates(2) = axial*cos(alpha + epsilon) + normal*sin(alpha + epsilon) - gravity*sin(x(3))
    if (quasi_static) rates(2) = 0
    rates(4) = x(2)*cos(x(3))/radius
    rates(3) = rates(4) + (axial*sin(alpha + epsilon) - normal*cos(alpha + epsilon) - gravity*cos(x(3)))/x(2)
    rates(6) = (moment - (zg + c(27))*mass*axial - (xp - xg - c(26))*normal_force)/(vri(iphas) + c(31))
    if (point_mass) x(5:6) = [x(3) - x(4) + epsilon, rates(3) - rates(4)]
    rates(5) = x(6)
    arm_x = xm + c(28) - xg - c(26)
    arm_z = zmm + c(29) - zg - c(27)
    sensed_x = axial + rates(6)*arm_z - x(6)**2*arm_x
    sensed_z = normal - rates(6)*arm_x - x(6)**2*arm_z
    rates(7) = sensed_x*cos(delt(1) + c(55)) - sensed_z*sin(delt(1) + c(55))
    rates(8) = sensed_x*sin(delt(2) + c(56)) + sensed_z*cos(delt(2) + c(56))
    rates(9) = x(6)*cos(delt(3) + c(63))
    rates(10) = -density*gravity*rates(1)
  end subroutine

  ! One step. Stage k of `given` and `found` is the state that DERIV1 is given, and the rates that it finds.
  subroutine rkutdg(x, rates, h, starts, last_rates, change, given, found)
    real(dp), intent(inout) :: x(10), last_rates(10), change(10)
    real(dp), intent(in) :: rates(10), h
    logical, intent(in) :: starts
    real(dp), intent(out) :: given(10, 2:4), found(10, 2:4)
    real(dp) :: k2(10)
    if (starts) then
      call stage(2, x + h*rates/2)
      call stage(3, x + h*found(:, 2)/2)
      call stage(4, x + h*found(:, 3))
      change = h*(rates + 2*found(:, 2) + 2*found(:, 3) + found(:, 4))/6
    else
      k2 = h*(3.6_dp*rates + 1.6_dp*last_rates) - 4.2_dp*change
      call stage(3, x + (h*rates + k2)/4)
      call stage(4, x - k2 + 2*h*found(:, 3))
      change = h*(rates + 4*found(:, 3) + found(:, 4))/6
    end if
    last_rates = rates
    x = x + change
  contains
    subroutine stage(k, state)
      integer, intent(in) :: k
      real(dp), intent(in) :: state(10)
      real(dp) :: trial(10)
      given(:, k) = state
      trial = state
      call deriv1(trial, found(:, k))
    end subroutine
  end subroutine

  subroutine print1(time, h, x, rates)
    real(dp), intent(in) :: time, h, x(10), rates(10)
    character(*), parameter :: row = '(*(3x, a, " =", es22.13e3, :))'
    print '(/a, f10.3, a, f7.3, a, i2)', ' ACTUAL STATE VECTOR AT', time, ' SECONDS   INTEGRATION STEP SIZE =', h, &
      '   PHASE=', iphas
    print row, 'H', x(1), 'V', x(2), 'GAMMA', x(3)/degree, 'PHI', x(4)/degree, 'THETA', x(5)/degree
    print row, 'OMEGA', x(6)/degree, 'VX', x(7), 'VZ', x(8), 'THTQ', x(9)/degree, 'PRES2', x(10)/millibar
    print row, 'H DOT', rates(1), 'V DOT', rates(2), 'GAMMA DOT', rates(3)/degree, 'PHI DOT', rates(4)/degree
    print row, 'THETA DOT', rates(5)/degree, 'OMEGA DOT', rates(6)/degree
    print row, 'DVX', rates(7), 'DVZ', rates(8), 'DTHT', rates(9), 'DPRES2', rates(10)
    print row, 'WIND VELOCITY', wind, 'RELATIVE VELOCITY', relative_speed, 'EPSILON', epsilon/degree
    print row, 'PRESSURE', pressure/millibar, 'DENSITY', density, 'TEMPERATURE', temperature
    print row, 'MOLECULAR WEIGHT', weight, 'MACH NUMBER', mach, 'DYNAMIC PRESSURE', q/millibar
    print row, 'ALPHA', alpha/degree, 'CA', ca, 'CN', cn, 'CMQ', cmq, 'CENTER OF PRESSURE', xp
  end subroutine

  logical function is_on_ground(x, elapsed)
    real(dp), intent(in) :: x(10), elapsed
    real(dp) :: t(7), angle
    t = merge(th + c(41:47), 0.0_dp, terht)
    angle = x(4) - spin*elapsed
    is_on_ground = x(1) <= t(1) + t(2)*sin(t(3)*angle + t(4)) + t(5)*sin(t(6)*angle + t(7))
  end function

  subroutine datgen(x)
    real(dp), intent(inout) :: x(10)
    real(dp) :: rates(10), last_rates(10), change(10), given(10, 2:4), found(10, 2:4), ends(3)
    integer :: tick, ticks, slow_ticks, steps  ! time counts in ticks of DT
    logical :: starts
    ends = merge([hd, hr, 0.0_dp], -huge(hd), [hd /= 0, hr /= 0, .false.])
    slow_ticks = nint(qsdt/dt)
    tick = 0
    ticks = 1
    steps = 0
    starts = .true.
    do
      if (steps == 0) call change_regime()
      call deriv1(x, rates)
      if (mod(steps, icntr) == 0) call print1(tc + tick*dt, ticks*dt, x, rates)
      if (tick > floor((tf - tc)/dt + 1e-6_dp) .or. is_on_ground(x, tick*dt)) exit
      if (mod(tick, 2*ticks) == 0) call change_regime()
      call rkutdg(x, rates, ticks*dt, starts, last_rates, change, given, found)
      starts = .false.
      tick = tick + ticks
      steps = steps + 1
    end do
  contains
    subroutine change_regime()
      do while (x(1) <= ends(iphas))
        iphas = iphas + 1
        starts = .true.
        call deriv1(x, rates)
      end do
      if (quasi_static .or. qsalt == 0 .or. x(1) > qsalt .or. mod(tick, 2*slow_ticks) /= 0) return
      quasi_static = .true.
      ticks = slow_ticks
      starts = .true.
    end subroutine
  end subroutine

  ! The columns of each routine are in the folder's readme.txt.
  function answer(routine, v) result(outputs)
    character(*), intent(in) :: routine
    real(dp), intent(inout) :: v(:)
    real(dp), allocatable :: outputs(:)
    real(dp) :: rates(10), last_rates(10), change(10), given(10, 2:4), found(10, 2:4)
    integer :: k
    if (size(v) > 10) then
      iphas = nint(v(1))
      quasi_static = v(2) == 1
    end if
    select case (routine)
    case ('tab')
      outputs = [tab(cdtbl, v(1))]
    case ('dtab')
      outputs = [(dtab(arotbl(:, k), v(1), v(2)), k = 1, 4)]
    case ('windv')
      outputs = [windv(v(1))]
    case ('atmset')
      call atmset(v(1))
      outputs = [pressure, density, temperature, weight, sound_speed]
    case ('deriv1')
      call deriv1(v(3:12), rates)
      outputs = [wind, relative_speed, epsilon, gravity, pressure, density, temperature, weight, mach, q, &
                 alpha, ca, cn, cmq, xp, axial_force, normal_force, moment, rates, v(3:12)]
    case ('rkutdg_start')
      call rkutdg(v(4:13), v(14:23), v(3), .true., last_rates, change, given, found)
      outputs = [(given(:, k), found(:, k), k = 2, 4), v(4:13)]
    case ('rkutdg')
      call rkutdg(v(4:13), v(14:23), v(3), .false., v(24:33), v(34:43), given, found)
      outputs = [(given(:, k), found(:, k), k = 3, 4), v(4:13)]
    end select
  end function

  subroutine answer_vectors(folder, routine)
    character(*), intent(in) :: folder, routine
    real(dp), allocatable :: inputs(:)
    integer :: questions, answers, points, width, k
    open (newunit=questions, file=folder//'/'//routine//'.in', status='old')
    open (newunit=answers, file=folder//'/'//routine//'.ans', status='replace')
    read (questions, *) points, width
    allocate (inputs(width))
    do k = 1, points
      read (questions, *) inputs
      write (answers, *) answer(routine, inputs)
    end do
    close (questions)
    close (answers)
  end subroutine
end module

program example_port
  use generator
  implicit none
  character(12), parameter :: routines(7) = [character(12) :: 'tab', 'dtab', 'atmset', 'windv', 'deriv1', &
                                             'rkutdg_start', 'rkutdg']
  character(4096) :: path
  real(dp) :: x(10)
  integer :: deck, k
  call get_command_argument(1, path)
  open (newunit=deck, file=path, status='old')
  read (deck, nml=eran)
  read (deck, nml=astro)
  call setup1(x)
  if (command_argument_count() == 1) then
    call datgen(x)
  else
    call get_command_argument(2, path)
    do k = 1, size(routines)
      call answer_vectors(trim(path), trim(routines(k)))
    end do
  end if
end program
