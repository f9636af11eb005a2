using System.Diagnostics;
using System.Text.RegularExpressions;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.FaultRuns;

/// <summary>Real processes, with a forwarder in front of half of the clients, and outages that are longer than a lease.</summary>
[Collection<Alone>]
public sealed class OutageTests(ITestOutputHelper output)
{
    private const int Count = 4;
    private const int TimeoutSeconds = 15;
    private const int MostTries = 4;

    // In a network namespace of the test's own, where it is always free.
    private const string ForwarderPort = "7000";

    private static readonly string[] Faults =
        ["kill forwarder", "freeze forwarder", "kill servers", "reject clients", "drop clients"];

    private HalGroup _group;
    private Proc _forwarder;
    private Proc _clients;
    private int[] _members;

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task No_outage_doubles_a_seat_and_only_one_that_outlasts_the_lease_costs_any(int members)
    {
        Needs.Root();
        using var group = new HalGroup($"CLIENT_TIMEOUT = {TimeoutSeconds}", $"solver COUNT={Count}", members);
        await StartAsync(group, members);
        var random = new Random(Effort.Seed + members);
        var plan = Enumerable.Range(0, Effort.IsLong ? 4 : 1)
            .SelectMany(_ => Faults.Select(fault => (fault, isLong: false)).Concat(LongFaults(random)))
            .ToList();

        foreach (var (fault, isLong) in plan)
        {
            output.WriteLine($"{DateTime.Now:T} {fault}, {(isLong ? "long" : "short")}");
            if (isLong)
            {
                await RunOutageAsync(fault, seconds: TimeoutSeconds + 2);
            }
            else
            {
                await AssertShortOutageCostsNothingAsync(fault);
            }
        }

        var transcript = await _clients.FinishAsync().OkAsync();
        var grants = Regex.Count(transcript, "Granted");
        var losses = Regex.Count(transcript, "Lost");
        output.WriteLine($"{plan.Count} faults; {grants} grants; {losses} losses.");
        Assert.Equal(Count, MostBelieving(transcript));
        Assert.Contains("Lost", transcript);
        await Wait.Until(async () => (await group.StatusAsync(asked: 1)).Features[0].Used == 0, () => group.Logs);
    }

    /// <summary>The quick run has the outage of the forwarder, and one that cuts off everybody.</summary>
    private static IEnumerable<(string, bool)> LongFaults(Random random)
    {
        var faults = Effort.IsLong ? Faults : [Faults[random.Next(2)], Faults[random.Next(2, Faults.Length)]];
        return faults.Select(fault => (fault, true));
    }

    private static int MostBelieving(string transcript) =>
        Regex.Matches(transcript, @"believing (\d+)\n").Max(match => int.Parse(match.Groups[1].Value));

    // On a busy machine, restarting three servers can outlast a lease. Such a try was no short outage, and is made again.
    private async Task AssertShortOutageCostsNothingAsync(string fault)
    {
        var lease = TimeSpan.FromSeconds(TimeoutSeconds);
        var certainlyWithinLease = lease - (2 * Heartbeat.IntervalFor(lease));
        for (var tries = 1; ; tries++)
        {
            var before = _clients.Output.Length;
            var lasted = await RunOutageAsync(fault, seconds: 2);
            if (!_clients.Output[before..].Contains("Lost"))
            {
                return;
            }

            var story = $"A seat was lost in an outage of {lasted}.\n{_clients.Output[before..]}{_group.Logs}";
            Assert.True(lasted > certainlyWithinLease && tries < MostTries, story);
        }
    }

    /// <returns>How long it was from the fault until it had been undone.</returns>
    private async Task<TimeSpan> RunOutageAsync(string fault, int seconds)
    {
        var since = Stopwatch.StartNew();
        var heal = Inflict(fault);
        await JudgeForAsync(seconds);
        await heal();
        var lasted = since.Elapsed;
        await UntilAllIsWellAsync();
        return lasted;
    }

    private async Task StartAsync(HalGroup group, int members)
    {
        _group = group;
        _members = [.. Enumerable.Range(1, members)];
        await StartServersAsync();
        await StartForwarderAsync();
        string[] clients = [Proc.TestClients, "believe", "acme.pub", $"{HalGroup.Paths[0]};{ForwarderPort}@127.0.0.1"];
        _clients = group.Site.Start(["LMX_LICENSE_PATH=", "LMX_CONNECTION_TIMEOUT=", .. group.Lan.On(4), .. clients]);
        await _clients.Until("READY");
    }

    private async Task StartServersAsync()
    {
        await _group.StartAsync(_members);
        if (_members.Length > 1)
        {
            await _group.UntilWhole();
        }
    }

    private async Task StartForwarderAsync()
    {
        _forwarder = _group.Site.Start([.. _group.Lan.On(4), Proc.TestClients, "forward", ForwarderPort, Lan.Address(1)]);
        await _forwarder.Until("READY");
    }

    /// <returns>What undoes the fault.</returns>
    private Func<Task> Inflict(string fault)
    {
        switch (fault)
        {
            case "kill forwarder":
                _forwarder.Kill();
                return StartForwarderAsync;
            case "freeze forwarder":
                _forwarder.Signal("STOP");
                return () => Task.Run(() => _forwarder.Signal("CONT"));
            case "kill servers":
                foreach (var member in _members)
                {
                    _group[member].Kill();
                }

                return StartServersAsync;
            default:
                foreach (var member in _members)
                {
                    _group.Lan.Block(from: 4, to: member, fault == "drop clients" ? "drop" : "reject with tcp reset");
                }

                return () => Task.Run(_group.Lan.Heal);
        }
    }

    private Task JudgeForAsync(int seconds)
    {
        var since = Stopwatch.StartNew();
        return Wait.Until(() =>
        {
            Assert.InRange(MostBelieving(_clients.Output), 0, Count);
            return since.Elapsed.TotalSeconds >= seconds;
        });
    }

    /// <summary>Seats go round again on both paths, and no holder is left that the server has not heard from.</summary>
    private async Task UntilAllIsWellAsync()
    {
        var before = _clients.Output.Length;
        await Wait.Until(HasGrantedOnBothPaths, () => _clients.Output[before..] + _group.Logs);
        await Wait.Until(AreAllHoldersInTouchAsync, () => _group.Logs);

        bool HasGrantedOnBothPaths()
        {
            var news = _clients.Output[before..];
            return news.Contains($"Granted {ForwarderPort}@") && news.Contains("Granted 6200@");
        }

        async Task<bool> AreAllHoldersInTouchAsync()
        {
            var status = await _group.StatusAsync(asked: 1);
            return status.Features is [var feature] && !feature.Holders.Any(holder => holder.OutOfTouch);
        }
    }
}
