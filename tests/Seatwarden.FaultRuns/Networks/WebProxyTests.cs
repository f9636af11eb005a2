using System.Diagnostics;

namespace Seatwarden.FaultRuns;

/// <summary>
/// Runs jobs through real web proxies, with their usual timeouts. The clients cannot reach the server themselves.
/// </summary>
[Collection<Alone>]
public sealed class WebProxyTests : IDisposable
{
    private const string Page = "administrators/https";
    private const int Nginx = 2, HaProxy = 3, TinyProxy = 4, Inspecting = 5, Forbidding = 6, ClientHost = 7;

    /// <summary>Longer than the idle timeouts of nginx and HAProxy. Those of the other two are ten minutes or more.</summary>
    private static readonly TimeSpan Idle = TimeSpan.FromSeconds(70);

    private HalGroup _group;

    private RealSite Site => _group.Site;

    public void Dispose() => _group?.Dispose();

    [Fact]
    public async Task Jobs_outlast_each_proxys_idle_timeout_and_its_restart()
    {
        Needs.Root();
        _group = new(
            $"{Manual.Blocks("ini", Page)[1]}\nREMOTE_ACCESS_PASSWORD = secret",
            "solver COUNT=4",
            members: 1,
            hosts: ClientHost);
        WebCertificate.Write(Site.Files, Lan.Address(Nginx));
        await _group.StartAsync(1);
        _group.Lan.Block(from: ClientHost, to: 1);
        int[] ways = [Nginx, HaProxy, TinyProxy, Inspecting];
        var (proxies, jobs) = (new Dictionary<int, Proc>(), new Dictionary<int, Proc>());
        foreach (var way in ways)
        {
            proxies[way] = await StartProxyAsync(way, "of 4 license(s) used");
            jobs[way] = await Through(way, Site.Lmxrun(["--on-lost", "terminate", .. RealSite.Job])).Until("HELD");
        }

        Assert.Contains(Lan.Address(ClientHost), Site.Files.Read("1/log"));
        await StartProxyAsync(Forbidding, "forbids WebSockets");
        var since = Stopwatch.StartNew();
        await Wait.Until(() => since.Elapsed > Idle / 2);
        await Wait.Until(() => since.Elapsed > Idle);
        Assert.All(jobs.Values, job => Assert.DoesNotContain("reconnecting", job.Output));

        foreach (var way in ways)
        {
            var before = jobs[way].Output.Length;
            proxies[way].Kill();
            await StartProxyAsync(way, "4 of 4 license(s) used");
            await Wait.Until(() => jobs[way].Output[before..].Contains("restored"), () => jobs[way].Output);
        }

        Assert.All(await Task.WhenAll(jobs.Values.Select(job => job.FinishAsync())), ran => Assert.Equal(0, ran.Code));
    }

    [Fact]
    public async Task A_group_that_is_reached_only_by_its_web_addresses_lends_and_fails_over()
    {
        Needs.Root();
        _group = new("WEB_LISTEN = 0.0.0.0:6280\nCLIENT_TIMEOUT = 40", "solver COUNT=2 BORROW=10", members: 3, hosts: 4);
        await _group.StartAsync(1, 2, 3);
        await _group.UntilWhole();
        _group.Lan.Run(4, "nft 'add table ip out; add chain ip out out { type filter hook output priority 0; }'");
        _group.Lan.Run(4, "nft add rule ip out out tcp dport 6200 drop");
        var job = await Start(["--on-lost", "terminate", .. RealSite.Job]).Until("HELD");

        var borrow = await Start(["--borrow", "1"]).FinishAsync();
        _group[1].Kill();

        await job.Until("restored");
        Assert.Contains("borrowed", $"{borrow}");
        Assert.Equal(0, (await job.FinishAsync()).Code);

        Proc Start(string[] flags) => Site.Start(
        [
            $"LMX_LICENSE_PATH=http://{Lan.Address(1)}:6280/;http://{Lan.Address(2)}:6280/", "no_proxy=*", .. _group.Lan.On(4),
            .. Site.Lmxrun(flags),
        ]);
    }

    // The forward proxies lead to nginx, which has the server's HTTPS address.
    private Proc Through(int way, string[] line) => Site.Start(
    [
        $"LMX_LICENSE_PATH=https://{Lan.Address(way == HaProxy ? HaProxy : Nginx)}/licenses/", "LMX_CONNECTION_TIMEOUT=15",
        "no_proxy=",
        $"https_proxy={(way >= TinyProxy ? $"http://ada:s3cret@{Lan.Address(way)}:3128" : "")}", .. _group.Lan.On(ClientHost),
        .. line,
    ]);

    private async Task<Proc> StartProxyAsync(int way, string untilStatusSays)
    {
        const string Squid = """
            http_port 3128 ssl-bump tls-cert=web.pem tls-key=web.key generate-host-certificates=off
            ssl_bump bump all
            sslproxy_cert_error allow all
            http_access allow all
            pid_filename none
            access_log none
            cache_log /dev/null
            pinger_enable off

            """;
        var file = Site.Files.Write($"proxy{way}.cfg", way switch
        {
            Nginx => Manual.Blocks("nginx", Page)[0].Replace("http {", "http { access_log off;"),
            HaProxy => Manual.Blocks("haproxy", Page)[0],
            TinyProxy => "Port 3128\nBasicAuth ada s3cret\n",
            Inspecting => Squid + "http_upgrade_request_protocols websocket allow all\n",
            _ => Squid,
        });
        string[] line = way switch
        {
            Nginx => ["/usr/sbin/nginx", "-e", "stderr", "-c", file, "-g", $"daemon off; master_process off; pid {file}.pid;"],
            HaProxy => ["/usr/sbin/haproxy", "-db", "-f", file],
            TinyProxy => ["tinyproxy", "-d", "-c", file],

            // Squid leaves shared memory behind when it is killed.
            _ => ["sh", "-ec", $"mount -t tmpfs none /dev/shm; exec /usr/sbin/squid -N -d 1 -f {file}"],
        };
        var (proxy, said) = (Site.Start([.. _group.Lan.On(way), .. line]), "");
        await Wait.Until(
            async () => (said = $"{await Through(way, [Proc.Tool("lmxendutil"), "-licstat"]).FinishAsync()}")
                .Contains(untilStatusSays),
            () => said + proxy.Output);
        return proxy;
    }
}
