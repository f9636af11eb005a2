using Seatwarden.Configuration;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>One life of one site, from a seed: work among faults, then calm, and then a count of what is free.</summary>
internal sealed class SiteRun
{
    private const int Machines = 5;

    private readonly Scheduler _scheduler;
    private readonly Site _site;
    private readonly Workstation[] _machines;
    private readonly BatchScheduler _batch;
    private readonly DateTimeOffset _start;

    /// <param name="seed">Decides everything that happens in the run.</param>
    /// <param name="log">The log that the servers write to.</param>
    /// <param name="behindTransparentProxy">Puts every client behind such a proxy, with this FAST_RELEASE.</param>
    public SiteRun(int seed, ServerLog log, FastRelease? behindTransparentProxy = null)
    {
        _scheduler = new Scheduler(seed);
        _start = Site.Midnight - _scheduler.Seconds(0, 600);
        _site = new Site(_scheduler, _start, log);
        _site.FastRelease = behindTransparentProxy ?? _site.FastRelease;
        _batch = new BatchScheduler(_scheduler, _site);
        var trustsDirectPaths = _site.FastRelease == FastRelease.On;
        var safe = Enum.GetValues<PathKind>().Where(kind => kind != PathKind.TransparentProxy || !trustsDirectPaths);
        PathKind[] kinds = behindTransparentProxy is null ? [.. safe] : [PathKind.TransparentProxy];
        _machines = [.. Enumerable.Range(1, Machines).Select(number => NewMachine(number, _scheduler.AnyOf(kinds)))];
    }

    public Coverage Coverage => _site.Checker.Coverage;

    public string Trace => $"{_scheduler.Trace}\nThe ledger has: {_site.Servers[_site.Serving].Ledger}";

    public void Live(int faultCount)
    {
        _scheduler.At(TimeSpan.Zero, Begin);
        var faults = new Faults(_scheduler, _site, _machines);
        for (var fault = 0; fault < faultCount; fault++)
        {
            // At times several come together.
            var gap = _scheduler.Seconds(0, _scheduler.OneIn(3) ? 0.02 : 1) * _site.TimeoutSeconds;
            foreach (var machine in _machines.Where(_ => _scheduler.OneIn(2)))
            {
                // The machine acts just before the fault, so that the fault meets requests on their way.
                _scheduler.After(gap - _scheduler.Seconds(0, 0.04), machine.DoSomething);
            }

            _scheduler.After(gap, faults.InflictOne);
            _scheduler.RunFor(gap);
        }

        ComeToRest();
        Array.ForEach(Site.Features, AssertAllElseIsFree);
    }

    private void Begin()
    {
        _site.StartAll();
        _batch.Work();
        foreach (var machine in _machines)
        {
            machine.Work();
        }
    }

    private void ComeToRest()
    {
        var longestFault = TimeSpan.FromSeconds(2 * Site.LongestTimeout);
        _batch.IsAtWork = false;
        foreach (var machine in _machines)
        {
            machine.IsAtWork = false;
        }

        // A crash may be followed by a missing state or a second crash, and then by the wait for the holders.
        _scheduler.RunFor(4 * longestFault);
        _scheduler.At(_scheduler.Now, SettleMachines);
        _scheduler.RunFor(longestFault);
    }

    private void SettleMachines()
    {
        foreach (var machine in _machines)
        {
            machine.Settle();
        }
    }

    /// <summary>A newcomer must get every seat that no living application believes that it holds.</summary>
    private void AssertAllElseIsFree(string feature)
    {
        var count = _site.Servers[_site.Serving].Count;
        var newcomer = NewMachine(Machines + 1, PathKind.Direct).Application;
        var free = count - _site.Checker.SeatsBelieved(feature);
        if (free > 0)
        {
            _scheduler.At(_scheduler.Now, () => newcomer.Do(() => newcomer.Checkout(free, CheckoutMode.Now, feature)));
            _scheduler.RunFor(TimeSpan.FromSeconds(3));

            // Midnight may have brought another COUNT meanwhile.
            var isServed = newcomer.Seats.Count == 1 || _site.Servers[_site.Serving].Count != count;
            Assert.True(isServed, $"A seat of {feature} stays out for nobody: {free} of {count} should be free.");
        }
    }

    private Workstation NewMachine(int number, PathKind kind) =>
        new(_scheduler, _site, number, new NetworkPath(_scheduler, kind), _start);
}
