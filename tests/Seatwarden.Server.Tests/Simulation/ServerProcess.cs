using System.Net;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Handlers;
using Seatwarden.Server.Serving;

namespace Seatwarden.Server.Tests;

/// <summary>The real server, less its sockets, disk and threads.</summary>
internal sealed class ServerProcess : SimulatedProcess
{
    private readonly Scheduler _scheduler;
    private readonly Site _site;
    private readonly MachineClocks _clocks;
    private readonly JournalView _journal;
    private readonly SeatService _seats;
    private readonly RequestHandlers _handlers;
    private readonly List<(ServerEnd End, Task Serving)> _connections = [];
    private TimeSpan _diskSlowUntil;
    private bool _isTurnDue;

    public ServerProcess(Scheduler scheduler, Site site, MachineClocks clocks, string boot)
        : base(scheduler)
    {
        _scheduler = scheduler;
        _site = site;
        _clocks = clocks;
        clocks.Process = this;
        _journal = new JournalView(site.Journal);
        _seats = new SeatService(_journal, site.Setup(Today), boot, site.Log, clocks);
        _handlers = new(new SessionHandler(_seats), new SeatHandler(_seats), new TicketHandler(_seats), Status: null, Reports: null, Admin: null);
        _seats.Housekeeping.Start();
    }

    /// <summary>By the files that it has read, and not by which of them it takes to be in force.</summary>
    public int Count => _seats.Loop.Setup.Catalog.Loaded[Today < Site.Midnight.Day() ? 0 : 1].Count.Value;

    private DateOnly Today => _clocks.GetLocalNow().Day();

    public void TakeOver() => Do(() =>
    {
        _journal.Tenure = _site.Journal.BeginTenure();
        _seats.Housekeeping.SweepNow();
    });

    public void Accept(Line line, IPAddress from)
    {
        var end = new ServerEnd(this, line, from);
        line.ToServer.Receiver = end;
        ForgetFinished();
        _connections.Add((end, new RequestDispatcher(end, _site.Credential, _handlers).RunAsync()));
    }

    public void Reload() => Do(() => _ = _seats.Loop.AdoptAsync(_site.Setup(Today)));

    public void SlowDisk(TimeSpan span) => _diskSlowUntil = _scheduler.Now + span;

    /// <summary>As at the limit on connections.</summary>
    public void DismissOne() => Do(() =>
    {
        if (_connections.Count > 0)
        {
            _scheduler.AnyOf(_connections).End.Dismiss("The server has too many connections.");
        }
    });

    public void Stop()
    {
        _seats.Sessions.Stop();
        Kill(Hangup.Close);
    }

    /// <param name="how">Null for a power cut.</param>
    public void Kill(Hangup? how)
    {
        Die();
        ForgetFinished();
        foreach (var toClient in _connections.Select(connection => connection.End.Line.ToClient))
        {
            if (how is { } hangup)
            {
                toClient.Hang(hangup);
            }
            else
            {
                toClient.Silence();
            }
        }
    }

    // A job may come from an await that goes on after this step, so a turn follows every step.
    protected override void AfterEachStep()
    {
        if (_isTurnDue)
        {
            return;
        }

        _isTurnDue = true;
        var wait = _scheduler.Now < _diskSlowUntil ? _scheduler.Seconds(0.1, 1.5) : _scheduler.Seconds(0.0001, 0.005);
        _scheduler.After(wait, RunTurn);
    }

    private void RunTurn()
    {
        _isTurnDue = false;
        if (IsAwake && !IsDead)
        {
            _site.Checker.NoteCount(Count);
            _seats.Loop.RunWaitingJobs();
            _site.Checker.NoteCount(Count);
        }
    }

    private void ForgetFinished()
    {
        Assert.All(_connections, connection => Assert.Null(connection.Serving.Exception));
        _connections.RemoveAll(connection => connection.Serving.IsCompleted);
    }
}
