using System.Runtime.CompilerServices;

namespace Seatwarden.Server.Tests;

/// <summary>Everything that can go wrong at a site.</summary>
internal sealed class Faults
{
    private readonly Scheduler _scheduler;
    private readonly Site _site;
    private readonly Workstation[] _machines;
    private readonly Action[] _kinds;

    public Faults(Scheduler scheduler, Site site, Workstation[] machines)
    {
        _scheduler = scheduler;
        _site = site;
        _machines = machines;
        Action[] ofMachines = [HangUpOnClient, HangUpOnServer, SilenceLine, DropPackets, RejectPackets, Delay, Sleep, KillClient];
        Action[] ofServers = [CrashServer, StallServer, SlowDisk, FillDisk, Reload, FailOver, StepServerClock, Dismiss];
        _kinds = [.. ofMachines, .. ofMachines, .. ofMachines, StepClientClock, .. ofServers];
    }

    private ServerProcess Serving => _site.Servers[_site.Serving];

    public void InflictOne() => _scheduler.AnyOf(_kinds)();

    private void HangUpOnClient()
    {
        var path = Trouble(TimeSpan.Zero).Path;
        foreach (var line in path.OpenLines)
        {
            line.ToClient.Forge(AnyHangup(path));
            LeaveOrHangUp(line.ToServer, path);
        }
    }

    private void HangUpOnServer()
    {
        var path = Trouble(TimeSpan.Zero).Path;
        foreach (var line in path.OpenLines)
        {
            line.ToServer.Forge(AnyHangup(path));
            line.ToClient.Silence();
        }
    }

    /// <summary>As when a NAT forgets a connection.</summary>
    private void SilenceLine()
    {
        foreach (var line in Trouble(TimeSpan.Zero).Path.OpenLines)
        {
            _scheduler.AnyOf([line.ToServer, line.ToClient]).Silence();
        }
    }

    private void DropPackets()
    {
        var span = AnySpan();
        Trouble(span).Path.Drop(span);
    }

    private void RejectPackets()
    {
        var span = AnySpan();
        Trouble(span).Path.Reject(span);
    }

    private void Delay()
    {
        var span = AnySpan();
        Trouble(span + TimeSpan.FromSeconds(1.5)).Path.Slow(span);
    }

    private void Sleep()
    {
        var span = AnySpan();
        var machine = Trouble(span);
        machine.Application.Sleep(span);
        if (_scheduler.OneIn(2))
        {
            machine.Path.Drop(span);
        }
    }

    private void KillClient() => Trouble(TimeSpan.Zero).Application.Kill(_scheduler.AnyOf<Hangup?>([Hangup.Close, Hangup.Reset, null]));

    private void StepClientClock()
    {
        _scheduler.Note("a client's clock is stepped");
        _scheduler.AnyOf(_machines).Clocks.Step = AnyStep();
    }

    private void StepServerClock()
    {
        _scheduler.Note("a server's clock is stepped");
        _scheduler.AnyOf(_site.Clocks).Step = AnyStep();
    }

    private void CrashServer()
    {
        var crashed = _site.Serving;
        if (Serving.IsDead)
        {
            return;
        }

        var span = TroubleAll(AnySpan());
        var how = _scheduler.AnyOf<Hangup?>([Hangup.Close, Hangup.Reset, null]);
        _site.IsPowerOff = how is null;
        if (how == Hangup.Close && _scheduler.OneIn(2))
        {
            Serving.Stop();
        }
        else
        {
            Serving.Kill(how);
        }

        _scheduler.After(span, () => Restart(crashed));
    }

    private void Restart(int server)
    {
        _site.Start(server);
        if (_site.Serving != server)
        {
            return;
        }

        if (_scheduler.OneIn(10))
        {
            _scheduler.Note("the state is lost");
            _site.Journal.Wipe();
            _site.Checker.NoteStateLost();
        }

        _site.HandTo(server);
    }

    private void FailOver()
    {
        var other = (_site.Serving + 1) % _site.Servers.Length;
        if (other != _site.Serving && _site.Servers[other] is { IsDead: false, IsAwake: true })
        {
            TroubleAll(TimeSpan.Zero);
            _site.HandTo(other);
        }
    }

    private void StallServer() => Serving.Sleep(TroubleAll(AnySpan()));

    private void SlowDisk()
    {
        var span = AnySpan();
        TroubleAll(span + TimeSpan.FromSeconds(1.5));
        Serving.SlowDisk(span);
    }

    /// <summary>It is no excuse for a loss, and neither is a reload.</summary>
    private void FillDisk()
    {
        _scheduler.Note("the disk fills");
        _site.Journal.IsFull = true;
        _scheduler.After(AnySpan(), () => _site.Journal.IsFull = false);
    }

    private void Reload()
    {
        _site.ChangeFiles();
        _scheduler.Note($"a reload, with a timeout of {_site.TimeoutSeconds} s");
        _site.Checker.NoteTimeout(_site.TimeoutSeconds);
        Array.ForEach(_site.Servers, server => server.Reload());
    }

    private void Dismiss()
    {
        TroubleAll(TimeSpan.Zero);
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

    /// <summary>Only a proxy can close in order what is not its own.</summary>
    private Hangup AnyHangup(NetworkPath path) => path.IsProxy && _scheduler.OneIn(2) ? Hangup.Close : Hangup.Reset;

    /// <summary>Mostly well within the timeout, and at times beyond it.</summary>
    private TimeSpan AnySpan() => _scheduler.Seconds(0, _scheduler.OneIn(4) ? 2 : 0.25) * _site.TimeoutSeconds;

    private TimeSpan AnyStep() => _scheduler.OneIn(2) ? TimeSpan.Zero : _scheduler.Seconds(-1, 1) * _scheduler.AnyOf([200, 300_000]);

    private Workstation Trouble(TimeSpan span, [CallerMemberName] string fault = "")
    {
        var machine = _scheduler.AnyOf(_machines);
        _scheduler.Note($"{fault} at {machine.Name} for {span.TotalSeconds:F1} s");
        _site.Checker.NoteTrouble(machine, span);
        return machine;
    }

    private TimeSpan TroubleAll(TimeSpan span, [CallerMemberName] string fault = "")
    {
        _scheduler.Note($"{fault} for {span.TotalSeconds:F1} s");
        _site.Checker.NoteTrouble(machine: null, span);
        return span;
    }
}
