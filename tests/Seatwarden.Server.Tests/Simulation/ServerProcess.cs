using System.Net;
using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Store.Journal;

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
        _handlers = new(new(_seats), new(_seats), new(_seats, clocks), new(_seats), Status: null);
        _journal.Recovered += NoteServingTerm;
        _journal.Stored += site.Checker.Excuses.NoteStored;
        _seats.Housekeeping.Start();
    }

    /// <summary>Today's COUNT, by the files that the server has read and not by which it takes to be in force.</summary>
    public int Count => _seats.Loop.Setup.Catalog.Loaded[Today < Site.Midnight.Day() ? 0 : ^1].Count.Value;

    public bool IsRecovering => _seats.Loop.Recovery is { State: not RecoveryState.Current };

    /// <summary>The ledger's entries, for the report of a failure.</summary>
    public string Ledger => string.Join(
        ", ",
        _seats.Loop.Ledger.State.Entries
            .Where(entry => entry.Kind != EntryKind.Returned)
            .Select(entry => $"{entry.Kind} {entry.Count} {entry.Who.Host} {entry.Wanted.FeatureKey}"));

    private DateOnly Today => _clocks.GetLocalNow().Day();

    public void TakeOver() => Do(() =>
    {
        _journal.ServingTerm = _site.Journal.BeginServingTerm();
        _seats.Housekeeping.SweepNow();
    });

    public void Accept(SimulatedConnection connection, IPAddress from)
    {
        var end = new ServerEnd(this, connection, from);
        connection.ToServer.Receiver = end;
        ForgetFinished();
        _connections.Add((end, new RequestDispatcher(end, _site.Credential, _handlers).RunAsync()));
    }

    public void Reload() => Do(() =>
    {
        // Half of the entries stand for those that come between the count and the switch.
        var next = _site.Setup(Today);
        var counted = _seats.Loop.Ledger.State.Entries.Where(entry => entry.Order % 2 == 0);
        _ = _seats.Loop.AdoptAsync(next, new Recount(next.Catalog, [.. counted]));
    });

    /// <returns>The serving term in which it welcomes the client.</returns>
    public long NoteWelcome(Message.Hello hello)
    {
        _site.Checker.Excuses.NoteWelcome(_seats.Loop.ServingTerm, hello);
        return _seats.Loop.ServingTerm;
    }

    /// <param name="onEnded">Gets the serving term and its ledger, if the end of the wait could be stored.</param>
    public void EndWait(Action<long, LedgerState> onEnded) => Do(() => _seats.Loop.Submit(new Job(
        turn => turn.EndWaits(),
        failure =>
        {
            if (failure is null && _site.Checker.IsStateMissing)
            {
                onEnded(_seats.Loop.ServingTerm, _seats.Loop.Ledger.State);
            }
        })));

    /// <param name="request">A scheduler's request, which skips the network and the login.</param>
    /// <param name="onAnswer">Gets the answer, or null if it could not be stored, and the serving term.</param>
    public void Reserve(AdminRequest.Reserve request, Action<Message, long> onAnswer) => Do(() =>
    {
        Message answer = null;
        _seats.Loop.Submit(new Job(Decide, failure => onAnswer(failure is null ? answer : null, _seats.Loop.ServingTerm)));

        void Decide(Turn turn)
        {
            try
            {
                answer = Reservations.Make(request, turn, _seats.Loop.Setup, IPAddress.Loopback, _seats.Recalls);
            }
            catch (LicensingException e)
            {
                answer = new Message.Refused(e.Error);
            }
        }
    });

    public void Unreserve(Guid id) => Do(() => _seats.Loop.Submit(new Job(turn => Reservations.End(new(id), turn), _ => { })));

    /// <summary>The state that a server starts afresh with after it has run on a placeholder state.</summary>
    public Snapshot FreshStateWithHolders()
    {
        var fresh = Snapshot.Empty with { Time = _clocks.GetUtcNow() };
        foreach (var holder in _seats.Loop.Ledger.State.Entries.Where(entry => entry.NeedsSession || entry.IsAboutBorrow))
        {
            fresh.State.Replace(null, holder);
        }

        return fresh;
    }

    public void SlowDisk(TimeSpan span) => _diskSlowUntil = _scheduler.Now + span;

    /// <summary>Closes one connection, as a server does at its limit on connections.</summary>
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
        foreach (var toClient in _connections.Select(connection => connection.End.ToClient))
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

    private void NoteServingTerm(Snapshot state)
    {
        var looksOld = !_site.IsGroup && _clocks.GetUtcNow() - state.Time > TimeSpan.FromMinutes(1);
        var timeoutSeconds = _seats.Loop.Setup.Config.ClientTimeoutSeconds;
        _scheduler.Note($"serving term {_journal.ServingTerm} begins with COUNT {Count} and a timeout of {timeoutSeconds} s");
        _site.Checker.Excuses.NoteServingTerm(_journal.ServingTerm, state, _journal.Evidence, timeoutSeconds, looksOld);
        if (_site.Journal.IsUnmounted)
        {
            _site.Checker.NotePlaceholder(_journal.ServingTerm);
        }
    }

    private void ForgetFinished()
    {
        Assert.All(_connections, connection => Assert.Null(connection.Serving.Exception));
        _connections.RemoveAll(connection => connection.Serving.IsCompleted);
    }
}
