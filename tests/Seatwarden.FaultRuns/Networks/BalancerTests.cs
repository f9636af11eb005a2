namespace Seatwarden.FaultRuns;

/// <summary>Runs the manual's configurations with the real balancers. The clients cannot reach the servers themselves.</summary>
[Collection<Alone>]
public class BalancerTests
{
    private const string Page = "administrators/load-balancers";
    private const int ClientHost = 4;
    private const int BalancerHost = 5;

    [Theory]
    [InlineData("haproxy", 1)]
    [InlineData("haproxy", 3)]
    [InlineData("nginx", 1)]
    [InlineData("nginx", 3)]
    public async Task Jobs_and_commands_work_through_the_manuals_balancer(string program, int members)
    {
        Needs.Root();
        var rule = $"DENY_IPADDR_solver = {Lan.Address(BalancerHost)}";
        var config = $"{Manual.Blocks("ini", Page)[0]}\n{rule}\nCLIENT_TIMEOUT = 40\nREMOTE_ACCESS_PASSWORD = secret";
        using var group = new HalGroup(config, "solver COUNT=2", members, hosts: BalancerHost);
        var site = group.Site;
        site.Files.Write("balancer.cfg", Manual.Blocks(program, Page)[members == 1 ? 0 : 1]);
        await group.StartAsync([.. Enumerable.Range(1, members)]);
        await (members == 1 ? Task.CompletedTask : group.UntilWhole());
        for (var server = 1; server <= 3; server++)
        {
            group.Lan.Block(from: ClientHost, to: server);
        }

        var balancer = await StartBalancerAsync();
        var job = await Start(ClientHost, site.Lmxrun(["--queue", "--on-lost", "terminate", .. RealSite.Job])).Until("HELD");
        var denied = await Start(BalancerHost, site.Lmxrun(RealSite.Job)).FinishAsync();

        Assert.Contains("A DENY rule", denied.Error);
        await Wait.Until(() => site.Files.Read("1/log").Split('\n').Any(IsOfClient), () => site.Files.Read("1/log"));
        await AssertCommandsWorkAsync();

        balancer.Kill();
        await job.Until("reconnecting");
        await StartBalancerAsync();
        await UntilRestored(times: 1);

        if (members == 3)
        {
            // As if its machine were switched off, server 1 closes no connection.
            group.Isolate(1, from: [2, 3, BalancerHost]);
            group[1].Kill();
        }
        else
        {
            group[1].Kill();
            await group.StartAsync(1);
        }

        await UntilRestored(times: 2);
        await AssertCommandsWorkAsync();
        Assert.Equal(0, (await job.FinishAsync()).Code);

        static bool IsOfClient(string line) => line.Contains("CHECKOUT solver") && line.Contains(Lan.Address(ClientHost));

        Task UntilRestored(int times) =>
            Wait.Until(() => job.Output.Split("restored").Length > times, () => job.Output + group.Logs);

        Proc Start(int host, string[] line) => site.Start(
            [$"LMX_LICENSE_PATH=@{Lan.Address(BalancerHost)}", "LMX_CONNECTION_TIMEOUT=15", .. group.Lan.On(host), .. line]);

        Task<Ran> UtilAsync(params string[] flags) => Start(ClientHost, [Proc.Tool("lmxendutil"), .. flags]).FinishAsync();

        async Task AssertCommandsWorkAsync()
        {
            // Twice, so that round robin begins at each server.
            for (var round = 0; round < 2; round++)
            {
                Assert.Contains("1 of 2 license(s) used", await UtilAsync("-licstat", "-network").OkAsync());
            }

            string[] who = ["-clientusername", "bo", "-clienthostname", "ws1", "-clientaddress", Lan.Address(ClientHost)];
            await UtilAsync(["-why", "-feature", "solver", .. who, "-password", "secret"]).OkAsync();
        }

        async Task<Proc> StartBalancerAsync()
        {
            // Each runs as one process, so that killing it leaves nothing behind.
            var file = site.Files["balancer.cfg"];
            var alone = $"daemon off; master_process off; pid {site.Files["nginx.pid"]}; error_log stderr;";
            string[] flags = program == "haproxy" ? ["-db", "-f", file] : ["-e", "stderr", "-c", file, "-g", alone];
            var started = Start(BalancerHost, [$"/usr/sbin/{program}", .. flags]);
            await Wait.Until(async () => (await UtilAsync("-licstat", "-network")).Code == 0, () => started.Output + group.Logs);
            return started;
        }
    }
}
