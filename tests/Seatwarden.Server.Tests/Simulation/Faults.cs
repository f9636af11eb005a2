using System.Runtime.CompilerServices;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Server.Tests;

/// <summary>Everything that can go wrong at a site.</summary>
internal sealed class Faults
{
    private readonly Scheduler _scheduler;
    private readonly Site _site;
    private readonly Workstation[] _machines;
    private readonly StateLosses _losses;
    private readonly Action[] _kinds;
    private TimeSpan _diskFullUntil;

    public Faults(Scheduler scheduler, Site site, Workstation[] machines)
    {
        _scheduler = scheduler;
        _site = site;
        _machines = machines;
        _losses = new StateLosses(scheduler, site);
        Action[] ofMachines =
            [HangUpOnClient, HangUpOnServer, SilenceConnection, DropPackets, RejectPackets, Delay, Sleep, KillClient];
        Action[] ofServers = [CrashServer, StallServer, SlowDisk, FillDisk, Reload, FailOver, StepServerClock, Dismiss];

        // A kind that is listed three times is drawn three times as often.
        _kinds = [.. ofMachines, .. ofMachines, .. ofMachines, StepClientClock, .. ofServers, LoseState, LoseState, LoseState];
    }

    private ServerProcess Serving => _site.Servers[_site.Serving];

    public void InflictOne() => _scheduler.AnyOf(_kinds)();

    private void HangUpOnClient()
    {
        var path = PickVictim(TimeSpan.Zero).Path;
        foreach (var connection in path.OpenConnections)
        {
            connection.ToClient.Forge(AnyHangup(path));
            LeaveOrHangUp(connection.ToServer, path);
        }
    }

    private void HangUpOnServer()
    {
        var path = PickVictim(TimeSpan.Zero).Path;
        foreach (var connection in path.OpenConnections)
        {
            connection.ToServer.Forge(AnyHangup(path));
            connection.ToClient.Silence();
        }
    }

    /// <summary>As when a NAT forgets a connection.</summary>
    private void SilenceConnection()
    {
        foreach (var connection in PickVictim(TimeSpan.Zero).Path.OpenConnections)
        {
            _scheduler.AnyOf([connection.ToServer, connection.ToClient]).Silence();
        }
    }

    private void DropPackets()
    {
        var span = AnySpan();
        PickVictim(span).Path.Drop(span);
    }

    private void RejectPackets()
    {
        var span = AnySpan();
        PickVictim(span).Path.Reject(span);
    }

    private void Delay()
    {
        var span = AnySpan();
        PickVictim(span + TimeSpan.FromSeconds(1.5)).Path.Slow(span);
    }

    private void Sleep()
    {
        var span = AnySpan();
        var machine = PickVictim(span);
        machine.Application.Sleep(span);
        if (_scheduler.OneIn(2))
        {
            machine.Path.Drop(span);
        }
    }

    private void KillClient() => PickVictim(TimeSpan.Zero).Application.Kill(AnyDeath());

    private void StepClientClock()
    {
        _scheduler.Note("a client's clock is stepped");
        _scheduler.AnyOf(_machines).Clocks.Step = AnyStep();
    }

    private void StepServerClock()
    {
        _scheduler.Note("a server's clock is stepped");
        _scheduler.AnyOf(_site.Clocks).Step = AnyStep();
        _site.Checker.NoteServerClockChanged();
    }

    private void CrashServer() => Crash(losesState: false);

    private void LoseState() => Crash(losesState: true);

    private void Crash(bool losesState)
    {
        var crashed = _site.Serving;
        if (Serving.IsDead)
        {
            return;
        }

        var span = NoteFaultForAll(AnySpan());
        var how = AnyDeath();
        _site.Checker.Coverage.Add(Reached.CrashDuringRecovery, Serving.IsRecovering);
        _site.IsPowerOff = how is null;
        if (how == Hangup.Close && _scheduler.OneIn(2))
        {
            Serving.Stop();
        }
        else
        {
            Serving.Kill(how);
        }

        _scheduler.After(span, () => Restart(crashed, losesState));
    }

    private void Restart(int server, bool losesState)
    {
        if (losesState && _site.Serving == server && !_site.Checker.IsStateMissing)
        {
            _losses.InflictOne();
            DisturbRecovery();
        }

        _site.Start(server);
        if (_site.Serving == server)
        {
            _site.HandTo(server);
        }
    }

    /// <summary>Left to chance, a recovery would seldom meet a full disk or a second crash.</summary>
    private void DisturbRecovery()
    {
        if (_scheduler.OneIn(3))
        {
            FillDisk();
        }

        _site.Checker.Coverage.Add(Reached.RecoveryOnFullDisk, _site.Journal.IsFull);
        if (_scheduler.OneIn(3))
        {
            _scheduler.After(AnySpan(), _scheduler.AnyOf<Action>([CrashServer, FillDisk, Reload]));
        }
    }

    private void FailOver()
    {
        var other = (_site.Serving + 1) % _site.Servers.Length;
        if (other != _site.Serving && _site.Servers[other] is { IsDead: false, IsAwake: true })
        {
            NoteFaultForAll(TimeSpan.Zero);
            _site.HandTo(other);
        }
    }

    private void StallServer() => Serving.Sleep(NoteFaultForAll(AnySpan()));

    private void SlowDisk()
    {
        var span = AnySpan();
        NoteFaultForAll(span + TimeSpan.FromSeconds(1.5));
        Serving.SlowDisk(span);
    }

    /// <summary>The checker is not told: a full disk is no excuse for a lost seat, and neither is a reload.</summary>
    private void FillDisk()
    {
        var span = AnySpan();
        _scheduler.Note($"the disk fills for {span.TotalSeconds:F1} s");
        _diskFullUntil = MonotonicTime.Max(_diskFullUntil, _scheduler.Now + span);
        _site.Journal.IsFull = true;
        _scheduler.After(span, () => _site.Journal.IsFull = _scheduler.Now < _diskFullUntil);
    }

    private void Reload()
    {
        _site.ChangeFiles();
        _scheduler.Note($"a reload, with a timeout of {_site.TimeoutSeconds} s");
        _site.Checker.NoteTimeout(_site.TimeoutSeconds);
        foreach (var server in _site.Servers)
        {
            server.Reload();
        }
    }

    private void Dismiss()
    {
        NoteFaultForAll(TimeSpan.Zero);
        Serving.DismissOne();
    }

    private void LeaveOrHangUp(Direction direction, NetworkPath path)
    {
        if (_scheduler.OneIn(2))
        {
            direction.Forge(AnyHangup(path));
        }
        else
        {
            direction.Silence();
        }
    }

    /// <summary>Null is a power cut.</summary>
    private Hangup? AnyDeath() => _scheduler.AnyOf<Hangup?>([Hangup.Close, Hangup.Reset, null]);

    /// <summary>Only a proxy can close in order what is not its own.</summary>
    private Hangup AnyHangup(NetworkPath path) => path.IsProxy && _scheduler.OneIn(2) ? Hangup.Close : Hangup.Reset;

    /// <summary>The length of a fault: mostly well within the timeout, and at times beyond it.</summary>
    private TimeSpan AnySpan() => _scheduler.Seconds(0, _scheduler.OneIn(4) ? 2 : 0.25) * _site.TimeoutSeconds;

    private TimeSpan AnyStep() =>
        _scheduler.OneIn(2) ? TimeSpan.Zero : _scheduler.Seconds(-1, 1) * _scheduler.AnyOf([200, 300_000]);

    /// <summary>Picks the machine that a fault hits, and tells the trace and the checker.</summary>
    private Workstation PickVictim(TimeSpan span, [CallerMemberName] string fault = "")
    {
        var machine = _scheduler.AnyOf(_machines);
        _scheduler.Note($"{fault} at {machine.Name} for {span.TotalSeconds:F1} s");
        _site.Checker.NoteFault(machine, span);
        return machine;
    }

    private TimeSpan NoteFaultForAll(TimeSpan span, [CallerMemberName] string fault = "")
    {
        _scheduler.Note($"{fault} for {span.TotalSeconds:F1} s");
        _site.Checker.NoteFault(machine: null, span);
        return span;
    }
}
