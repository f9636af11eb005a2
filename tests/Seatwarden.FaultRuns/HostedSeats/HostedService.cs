namespace Seatwarden.FaultRuns;

/// <summary>
/// Two instances of a vendor's service behind the manual's HAProxy, on a PostgreSQL, each on a host of its own.
/// </summary>
internal sealed class HostedService(int leaseSeconds) : IDisposable
{
    public const int One = 1, Two = 2, Balancer = 3, Database = 4, Clients = 5;
    private static readonly string Orders = $"postgres://shop@{Lan.Address(Database)}/postgres?sslmode=disable";
    private static readonly string[] AsPostgres = ["setpriv", "--reuid", "postgres", "--regid", "postgres", "--clear-groups"];
    private readonly RealSite _site = new("", "other COUNT=1");
    private readonly string _data = Directory.CreateTempSubdirectory().FullName;
    private readonly Dictionary<int, Proc> _running = [];

    public Lan Lan { get; } = new(hosts: Clients);

    public string Logs => string.Concat(_running.Select(part => $"\n== Host {part.Key}\n{part.Value.Output}"));

    private static string PostgresTools => Directory.GetDirectories("/usr/lib/postgresql").Max() + "/bin";

    public async Task OpenAsync()
    {
        TestVendor.Acme.Key.Save(_site.Files["keys"], null);
        WebCertificate.Write(_site.Files, Lan.Address(Balancer));
        _site.Files.Write("haproxy.cfg", Manual.Blocks("haproxy", "vendors/hosted-seats")[0]);
        await Proc.RunAsync("/", "chown", "postgres", _data).OkAsync();
        await Proc.RunAsync("/", [.. AsPostgres, $"{PostgresTools}/initdb", "-D", _data, "-U", "shop", "-E", "UTF8", "--no-sync"])
            .OkAsync();
        await File.AppendAllTextAsync($"{_data}/pg_hba.conf", "host all all samenet trust\n");
        await StartAsync(Database);
    }

    public async Task<string> SellAsync(string feature)
    {
        var template = _site.Files.Write("template", TestVendor.TemplateOf($"{feature} SHARE=VIRTUAL"));
        return (
            await OnClient(Proc.Tool("lmxvendor"), "order", "add", template, "--hosted", "--orders", Orders)
                .FinishAsync()).Ok.Trim();
    }

    /// <summary>Whether that instance has the order's ledger now.</summary>
    public async Task<bool> IsOwnerAsync(int host) =>
        (await OnClient($"{PostgresTools}/psql", Orders, "-tc", "SELECT owner_url FROM ledgers").FinishAsync())
            .Ok.Contains(Lan.Address(host));

    public Proc OnClient(params string[] line) =>
        _site.Start(
            ["LMX_LICENSE_PATH=", "LMX_CONNECTION_TIMEOUT=", "no_proxy=*", "SSL_CERT_FILE=web.pem", .. Lan.On(Clients), .. line]);

    public async Task StartAsync(int host)
    {
        string[] line = host switch
        {
            Balancer => ["/usr/sbin/haproxy", "-db", "-f", "haproxy.cfg"],
            Database => [.. AsPostgres, $"{PostgresTools}/postgres", "-D", _data, "-h", Lan.Address(host), "-k", _data],
            _ =>
            [
                Proc.Tool("lmxvendor"), "serve", "--key", "keys/acme.key", "--orders", Orders, "--listen",
                $"{Lan.Address(host)}:8080",
                "--trusted-proxy", Lan.Address(Balancer), "--allow-http", "--hosted-timeout", $"{leaseSeconds}",
            ],
        };
        _running[host] = _site.Start([.. Lan.On(host), .. line]);
        await _running[host].Until(host == Balancer ? "" : host == Database ? "ready to accept connections" : "Ready to serve");
    }

    /// <returns>What undoes the fault.</returns>
    public Func<Task> Inflict(string fault, int host)
    {
        // PostgreSQL has a process for each connection.
        var id = _running[host].Id;
        var children = File.ReadAllText($"/proc/{id}/task/{id}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries);
        int[] all = [id, .. children.Select(int.Parse)];
        switch (fault)
        {
            case "kill":
                Array.ForEach(all, one => Proc.Signal(one, "KILL"));
                return () => StartAsync(host);
            case "freeze":
                Array.ForEach(all, one => Proc.Signal(one, "STOP"));
                return () => Task.Run(() => Array.ForEach(all, one => Proc.Signal(one, "CONT")));
            default:
                var others = fault == "cut off"
                    ? Enumerable.Range(1, Clients).Except([host])
                    : [fault == "part from the database" ? Database : One + Two - host];
                foreach (var other in others)
                {
                    Lan.Block(from: other, to: host);
                    Lan.Block(from: host, to: other);
                }

                return () => Task.Run(Lan.Heal);
        }
    }

    public void Dispose()
    {
        _site.Dispose();
        Lan.Dispose();
        Directory.Delete(_data, recursive: true);
    }
}
