using System.Net;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>A client machine, and a user who starts an application, takes seats, gives them back and starts it again.</summary>
internal sealed class Workstation
{
    private readonly Scheduler _scheduler;
    private readonly Site _site;

    public Workstation(Scheduler scheduler, Site site, int number, NetworkPath path, DateTimeOffset start)
    {
        _scheduler = scheduler;
        _site = site;
        Name = $"ws{number}";
        Address = new IPAddress([192, 0, 2, (byte)number]);
        Path = path;
        Clocks = new MachineClocks(scheduler, start);
        Borrows = new BorrowStore(scheduler, site.Checker, Name);
        Application = new ClientProcess(scheduler, site, this);
    }

    public string Name { get; }

    public IPAddress Address { get; }

    public NetworkPath Path { get; }

    public MachineClocks Clocks { get; }

    public BorrowStore Borrows { get; }

    public ClientProcess Application { get; private set; }

    public bool IsAtWork { get; set; } = true;

    public void Work()
    {
        if (IsAtWork)
        {
            DoSomething();
            _scheduler.After(_scheduler.Seconds(0.01, _scheduler.OneIn(3) ? 0.1 : _site.TimeoutSeconds), Work);
        }
    }

    public void DoSomething()
    {
        if (Application.IsDead)
        {
            Restart();
        }

        if (Application.IsAwake && !Application.IsClosing)
        {
            Application.Do(Act);
        }
    }

    /// <summary>Keeps what is held, and wants nothing else, and tells the server of all its borrows and returns.</summary>
    public void Settle()
    {
        if (Application.IsDead)
        {
            Restart();
        }

        Application.Do(() =>
        {
            Application.StopWaiting();
            foreach (var lost in Application.Seats.FindAll(seat => !seat.IsHeld))
            {
                Application.Checkin(lost, lost.Count);
            }

            foreach (var seat in Application.Seats)
            {
                seat.SetIdle(false);
            }

            Borrows.Remind(Application, latest: int.MaxValue);
        });
    }

    private void Restart()
    {
        var dead = Application.Token;
        Application = new ClientProcess(_scheduler, _site, this);

        // Only some machines' stores can prove that the earlier process is dead.
        if (_scheduler.OneIn(2))
        {
            Application.ReportDead([dead]);
        }
    }

    private void Checkout(CheckoutMode mode)
    {
        if (Application.Seats.Count + Application.Waits == 0 && _scheduler.OneIn(4))
        {
            Application.CheckoutAll(Site.SomeFeatures(_scheduler, 2).Select(one => ClientProcess.Wanted(AnyCount(), one)), mode);
        }
        else
        {
            Application.Checkout(AnyCount(), mode, _scheduler.OneIn(5) ? Site.Features[1] : Site.Solver);
        }

        int AnyCount() => _scheduler.OneIn(4) ? 2 : 1;
    }

    private void Act()
    {
        var application = Application;
        switch (_scheduler.Random.Next(20))
        {
            case < 8 when application.Seats.Count + application.Waits < 2 && (_site.IsCrowded || _scheduler.OneIn(4)):
                var mode = _scheduler.OneIn(2) ? CheckoutMode.Queue : CheckoutMode.Now;
                Checkout(mode);
                break;
            case 8 or 9 or 10 when application.Seats.Count > 0:
                var seat = _scheduler.AnyOf(application.Seats);
                application.Checkin(seat, _scheduler.Random.Next(1, seat.Count + 1));
                break;
            case 13 or 14 or 15 when application.Seats.Count > 0:
                var some = _scheduler.AnyOf(application.Seats);
                some.SetIdle(some.IdleFor is null);
                break;
            case 16 or 17:
                Borrows.DoSomething(application);
                break;
            case 11:
                application.StopWaiting();
                break;
            case 12 when _scheduler.OneIn(2):
                _scheduler.Note($"{Name} ends");
                application.Close();
                break;
        }
    }
}
