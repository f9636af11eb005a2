using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Testing;

/// <summary>A site run by the built commands. Its features may run in a virtual machine, as the tests may.</summary>
internal sealed class RealSite(string config, params string[] features)
    : SiteFiles(config, [.. features.Select(feature => feature + " SHARE=VIRTUAL|TERMINALSERVER")]), IDisposable
{
    /// <summary>Says that it has started, and ends with its input.</summary>
    public static readonly string[] Job = ["--", "sh", "-c", "echo HELD $LMX_LICENSE_SOURCE; exec cat"];

    /// <summary>For a client whose commits are to fill the journal soon.</summary>
    public static readonly string LongName = new('x', 255);

    private readonly List<IDisposable> _owned = [];

    public Proc Server { get; private set; }

    /// <summary>What goes in front of the server's command line.</summary>
    public string[] Wrapper { get; set; } = [];

    /// <summary>Whose server the next start runs.</summary>
    public Release ServerRelease { get; set; } = Release.Current;

    /// <summary>Whose lmxrun and lmxendutil are used from now on.</summary>
    public Release ClientRelease { get; set; } = Release.Current;

    public static Task<RealSite> StartAsync(string config, params string[] features) =>
        new RealSite(config, features).StartAsync();

    public async Task<RealSite> StartAsync()
    {
        // -start_afresh saves a single server its 4 s of listening for holders at a new site.
        var isPlain = Wrapper is [] && ServerRelease == Release.Current && !Files.Read("lmx-serv.cfg").Contains("HAL_SERVER");
        if (Server is null && isPlain)
        {
            await RunServerAsync("-start_afresh");
        }

        Server = await Start([.. Wrapper, ServerRelease.Tool("lmx-serv"), "-config", ConfigFile]).Until("Ready to serve...");
        return this;
    }

    /// <summary>For servers that are started from now on.</summary>
    public FaultyDisk UseFaultyDisk()
    {
        var disk = new FaultyDisk(Files);
        Wrapper = disk.Variables;
        return disk;
    }

    public async Task StopAsync(string signal)
    {
        Server.Signal(signal);
        await Server.ExitAsync();
    }

    public Proc Start(params IEnumerable<string> line) =>
        Own(new Proc(Files.Root, ["LMX_CONNECTION_TIMEOUT=60", $"LMX_LICENSE_PATH={Path}", .. line]));

    public Task<Ran> RunAsync(params IEnumerable<string> line) => Start(line).FinishAsync();

    public Task<Ran> RunServerAsync(params string[] flags) => RunAsync([Proc.Tool("lmx-serv"), "-config", ConfigFile, .. flags]);

    public string[] Lmxrun(params string[] arguments) =>
        [ClientRelease.Tool("lmxrun"), "--vendor-key", Files["acme.pub"], "--feature", "solver", .. arguments];

    public Task<Proc> HoldAsync(params string[] flags) => Start(Lmxrun([.. flags, .. Job])).Until("HELD");

    public Task<Ran> TryAsync(params string[] flags) => RunAsync(Lmxrun([.. flags, .. Job]));

    public Task<Ran> UtilAsync(params string[] arguments) =>
        RunAsync([ClientRelease.Tool("lmxendutil"), .. arguments, "-host", Host, "-port", $"{Port}"]);

    public LicenseClient Client(LicenseClientOptions options = null) => Own(new LicenseClient(options ?? Options()));

    /// <summary>Opens a session without the SDK, which would hide a fault by asking again.</summary>
    public async Task<RequestConnection> GreetAsync(string name = null)
    {
        var talk = await RequestConnection.OpenAsync(Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await talk.AskAsync(new Message.Hello(Guid.NewGuid(), 1, name ?? "ada", name ?? "ws1", name ?? "", [], []), default);
        return talk;
    }

    public T Own<T>(T part)
        where T : IDisposable
    {
        lock (_owned)
        {
            _owned.Add(part);
        }

        return part;
    }

    public void Dispose()
    {
        foreach (var part in Enumerable.Reverse(_owned).ToList())
        {
            part.Dispose();
        }

        DeleteFilesAndCheckLog();
    }
}
