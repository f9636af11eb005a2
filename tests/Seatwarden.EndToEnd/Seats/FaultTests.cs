using System.Diagnostics;
using System.Net.Sockets;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
public class FaultTests
{
    [Theory]
    [InlineData("KILL")]
    [InlineData("TERM")]
    public async Task Holders_carry_on_across_a_restart_and_an_earlier_newcomer_is_refused(string signal)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=3");
        Proc[] holders =
        [
            await site.HoldAsync("--on-lost", "terminate"),
            await site.HoldAsync("--on-lost", "terminate", "--count", "2"),
        ];
        var waiter = await site.Start(site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 1");

        // The clients are frozen, so that the newcomer is sure to come first.
        SignalClients("STOP");
        await site.StopAsync(signal);
        await site.StartAsync();
        var newcomer = await site.TryAsync();

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", newcomer.Error);

        SignalClients("CONT");
        await Task.WhenAll(holders.Select(holder => holder.Until("restored")));

        var solver = await site.FeatureAsync();
        Assert.Equal(3, solver.Used);
        Assert.Single(solver.Queue);

        var finished = await Task.WhenAll(holders.Select(holder => holder.FinishAsync()));

        Assert.All(finished, result => Assert.Equal(0, result.Code));
        Assert.All(finished, result => Assert.DoesNotContain("lost", result.Error));
        await waiter.Until("HELD");

        void SignalClients(string name)
        {
            foreach (var client in holders.Append(waiter))
            {
                client.Signal(name);
            }
        }
    }

    [Fact]
    public async Task A_server_that_stays_dead_for_a_while_costs_no_seat()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var holder = await site.HoldAsync("--on-lost", "terminate");

        // The outage is longer than a cut connection would be forgiven.
        site.Server.Kill();
        var outage = Stopwatch.StartNew();
        await Wait.Until(async () =>
        {
            var newcomer = await site.TryAsync();
            return newcomer.Error.StartsWith("LMX_NO_NETWORK_HOST (15)", StringComparison.Ordinal)
                && outage.Elapsed.TotalSeconds > 3;
        });
        await site.StartAsync();

        await holder.Until("restored");
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    [Fact]
    public async Task A_cut_before_during_or_after_any_reply_neither_doubles_nor_leaks_a_seat()
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 3600", "solver COUNT=2");
        using var proxy = new FaultProxy(site.Address);

        // The exchanges are the handshake, the greeting, the checkout and the check-in.
        for (var exchange = 1; exchange <= 4; exchange++)
        {
            foreach (var cut in Enum.GetValues<Cut>())
            {
                proxy.Plan(exchange, cut);

                var holder = await site.Start([$"LMX_LICENSE_PATH={proxy.Path}", .. site.Lmxrun(RealSite.Job)]).Until("HELD");

                var used = (await site.FeatureAsync()).Used;
                Assert.True(used == 1, $"{used} seats are out after a cut at {exchange}, {cut}.");
                Assert.Equal(0, (await holder.FinishAsync()).Code);
                Assert.True(proxy.HasCut);
                await site.UntilUsed(0);
            }
        }
    }

    [Fact]
    public async Task Silence_junk_and_oversized_lengths_are_dropped_and_disturb_no_holder()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=2");
        var holder = await site.HoldAsync("--on-lost", "terminate");
        var junk = new byte[100_000];
        new Random(1).NextBytes(junk);
        byte[][] raw = [[], junk, "GET / HTTP/1.1\r\nHost: x\r\n\r\n"u8.ToArray(), [0x16, 3, 1, 0x3F, 0xFF]];
        byte[][] insideTls =
        [
            [],
            junk,
            [0xFF, 0xFF, 0xFF, 0xFF],
            [0x7F, 0xFF, 0xFF, 0xFF, 1],
            [0, 1, 0, 0, 1],
            [0, 0, 0, 7, 5, 0, 0xFF, 0xFF, 0xFF, 0xFF, 7],
            [0, 0, 0, 2, 3, 1],
        ];
        var before = ResidentBytes(site.Server);

        List<Task> visits = [];
        for (var round = 0; round < 25; round++)
        {
            visits.AddRange(raw.Select(bytes => VisitAsync(bytes, tls: false)));
            visits.AddRange(insideTls.Select(bytes => VisitAsync(bytes, tls: true)));
        }

        Assert.Equal(0, (await site.TryAsync()).Code);
        await Task.WhenAll(visits).WaitAsync(Wait.Deadline);

        // Believing even one of the lengths would take 2 GB.
        Assert.InRange(ResidentBytes(site.Server) - before, long.MinValue, 200_000_000);
        Assert.Equal(new Ran(0, "HELD network\n", ""), await holder.FinishAsync());

        async Task VisitAsync(byte[] bytes, bool tls)
        {
            await using Stream stream = tls
                ? await TlsDialer.ConnectAsync(site.Address, ClientHandshake.For(null), Wait.Deadline, default)
                : new NetworkStream(await Dialer.ConnectAsync(site.Address, default), ownsSocket: true);

            // With an exception or without, the visit ends only when the server hangs up.
            await Record.ExceptionAsync(async () =>
            {
                await stream.WriteAsync(bytes);
                await stream.CopyToAsync(Stream.Null);
            });
        }

        static long ResidentBytes(Proc process) => Process.GetProcessById(process.Id).WorkingSet64;
    }

    [Fact]
    public async Task A_full_disk_refuses_new_grants_keeps_the_old_and_leaks_none()
    {
        Needs.Root();
        const string Mount = "mkdir state; mount -t tmpfs -o size=1m disk state; exec \"$@\"";
        using var site = new RealSite("", "solver COUNT=9") { Wrapper = ["unshare", "--mount", "sh", "-ec", Mount, "sh"] };
        await site.StartAsync();
        var staying = await site.HoldAsync("--on-lost", "terminate");
        var leaving = await site.HoldAsync();
        var filler = $"/proc/{site.Server.Id}/root{site.Files["state/filler"]}";
        Assert.Throws<IOException>(() => File.WriteAllBytes(filler, new byte[2_000_000]));

        var refused = await site.TryAsync();
        var left = await leaving.FinishAsync();

        Assert.Matches(@"^LMX_SERVER_STORAGE_ERROR \(101\).*disk", refused.Error);
        Assert.Equal(0, left.Code);
        Assert.Equal(2, (await site.FeatureAsync()).Used);

        File.Delete(filler);

        await site.UntilUsed(1);
        Assert.Equal(0, (await site.TryAsync()).Code);
        Assert.Equal(new Ran(0, "HELD network\n", ""), await staying.FinishAsync());
    }
}
