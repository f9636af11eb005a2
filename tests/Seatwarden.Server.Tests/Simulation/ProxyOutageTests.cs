using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>One holder behind a proxy that refuses its new connections, or takes them and never answers.</summary>
public sealed class ProxyOutageTests : IDisposable
{
    private const int Seeds = 100;

    private readonly SimulationLog _log = new();

    [Fact]
    public void An_outage_that_ends_just_within_the_lease_costs_no_seat()
    {
        foreach (var (scheduler, site, machine) in Holders(timeoutSeconds: null))
        {
            var leaseLeft = machine.Application.PromisedUntil - scheduler.Now;

            machine.Path.Reject(leaseLeft - TimeSpan.FromSeconds(0.8));
            scheduler.RunFor(TimeSpan.FromSeconds(Site.LongestTimeout));

            Assert.Equal(0, site.Checker.Coverage[Reached.Loss]);
            Assert.True(machine.Application.Seats.Single().IsHeld);
        }
    }

    [Theory]
    [InlineData(10, 6)]
    [InlineData(20, 14)]
    [InlineData(120, 94)]
    public void The_longest_outage_that_the_manual_promises_costs_no_seat(int timeoutSeconds, int outageSeconds)
    {
        foreach (var (scheduler, site, machine) in Holders(timeoutSeconds))
        {
            BreakAndHang(machine, TimeSpan.FromSeconds(outageSeconds));
            scheduler.RunFor(TimeSpan.FromSeconds(timeoutSeconds));

            Assert.Equal(0, site.Checker.Coverage[Reached.Loss]);
            Assert.True(machine.Application.Seats.Single().IsHeld);
        }
    }

    [Fact]
    public void After_a_short_hang_the_lease_is_renewed_long_before_it_ends()
    {
        foreach (var (scheduler, _, machine) in Holders(timeoutSeconds: 120))
        {
            BreakAndHang(machine, TimeSpan.FromSeconds(1));
            var promisedBefore = machine.Application.PromisedUntil;
            scheduler.RunFor(TimeSpan.FromSeconds(30));

            Assert.True(machine.Application.PromisedUntil > promisedBefore);
        }
    }

    public void Dispose() => _log.Dispose();

    private static void BreakAndHang(Workstation machine, TimeSpan outage)
    {
        foreach (var connection in machine.Path.OpenConnections)
        {
            connection.ToClient.Forge(Hangup.Reset);
        }
        machine.Path.Drop(outage);
    }

    /// <summary>Sites with one holder each, at any point between two heartbeats.</summary>
    /// <param name="timeoutSeconds">Null lets the seed choose.</param>
    private IEnumerable<(Scheduler, Site, Workstation)> Holders(int? timeoutSeconds)
    {
        foreach (var seed in Enumerable.Range(1, Seeds))
        {
            var scheduler = new Scheduler(seed);
            var site = new Site(scheduler, Site.Midnight, _log.Writer);
            site.TimeoutSeconds = timeoutSeconds ?? site.TimeoutSeconds;
            var path = new NetworkPath(scheduler, PathKind.Proxy);
            var machine = new Workstation(scheduler, site, 1, path, Site.Midnight);
            scheduler.At(TimeSpan.Zero, site.StartAll);
            scheduler.At(TimeSpan.Zero, () => machine.Application.Do(() => machine.Application.Checkout(1, CheckoutMode.Now)));
            scheduler.RunFor(scheduler.Seconds(6, 50));
            yield return (scheduler, site, machine);
        }
    }
}
