using System.Diagnostics;
using System.Text.RegularExpressions;
using static Seatwarden.FaultRuns.HostedService;

namespace Seatwarden.FaultRuns;

/// <summary>
/// Six applications contend for three hosted seats, of which two are held throughout. The applications are the judge.
/// </summary>
[Collection<Alone>]
public sealed class HostedFaultTests : IDisposable
{
    private const int Seats = 3;
    private const int LeaseSeconds = 40;
    private const int ShortSeconds = 7;
    private static readonly string[] Faults = ["kill", "freeze", "cut off"];
    private HostedService _service;
    private Proc _clients;

    public void Dispose() => _service?.Dispose();

    [Fact]
    public async Task No_seat_is_doubled_and_none_is_lost_to_a_short_fault_of_any_part()
    {
        await StartAsync();
        foreach (var fault in Faults)
        {
            await RunAsync(fault, await OwnerAsync(), ShortSeconds);
            await RunAsync(fault, Balancer, ShortSeconds);
            await RunAsync(fault, Database, ShortSeconds);
        }

        await RunAsync("part from the database", await OwnerAsync(), ShortSeconds);
        await RunAsync("part from the other instance", await OwnerAsync(), ShortSeconds);
    }

    [Fact]
    public async Task An_owner_may_freeze_for_longer_than_a_lease_and_a_long_loss_of_the_database_doubles_no_seat()
    {
        await StartAsync();
        await RunAsync("freeze", await OwnerAsync(), LeaseSeconds + 5);
        await RunAsync("cut off", Database, LeaseSeconds + 5, mayLose: true);

        Assert.Contains("Lost", _clients.Output);
    }

    private async Task<int> OwnerAsync() => await _service.IsOwnerAsync(One) ? One : Two;

    private async Task StartAsync()
    {
        Needs.Root();
        _service = new(LeaseSeconds);
        await _service.OpenAsync();
        var order = await _service.SellAsync($"solver COUNT={Seats}");
        foreach (var host in new[] { One, Two, Balancer })
        {
            await _service.StartAsync(host);
        }

        foreach (var machine in new[] { "1", "2" })
        {
            string[] flags = ["-url", $"https://{Lan.Address(Balancer)}/", "-orderid", order, "-hostid", $"LONG={machine}"];
            await _service.OnClient([Proc.Tool("lmxendutil"), "-activate", .. flags, "-output", $"{machine}.lic"]).FinishAsync()
                .OkAsync();
        }

        _clients = await _service.OnClient(Proc.TestClients, "believe", "acme.pub", "1.lic;2.lic").Until("READY");
    }

    private async Task RunAsync(string fault, int host, int seconds, bool mayLose = false)
    {
        var (since, start) = (Stopwatch.StartNew(), _clients.Output.Length);
        var heal = _service.Inflict(fault, host);
        for (var second = 1; second <= seconds; second++)
        {
            await Wait.Until(() => since.Elapsed.TotalSeconds > second);
        }

        await heal();
        var healed = _clients.Output.Length;
        await Wait.Until(() => Regex.Count(_clients.Output[healed..], $"Granted .* believing {Seats}") >= 10, Story);

        TestContext.Current.TestOutputHelper.WriteLine($"{fault} {host}: all well after {since.Elapsed.TotalSeconds:0} s");
        Assert.True(
            Regex.Matches(_clients.Output, @"believing (\d+)").Max(one => int.Parse(one.Groups[1].Value)) == Seats,
            Story());
        Assert.True(mayLose || !_clients.Output.Contains("Lost"), Story());

        string Story() => $"{fault}, host {host}:\n{_clients.Output[start..]}{_service.Logs}";
    }
}
