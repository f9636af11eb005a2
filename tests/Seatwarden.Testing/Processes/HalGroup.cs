using System.Text.Json;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Testing;

/// <summary>Three real servers on hosts 1 to 3 of a network of their own. Clients go on host 4.</summary>
internal sealed class HalGroup : IDisposable
{
    public static readonly string[] Paths = [.. Enumerable.Range(1, 3).Select(host => $"6200@{Lan.Address(host)}")];
    public static readonly string Lines = string.Concat(Paths.Select((path, index) => $"HAL_SERVER{index + 1} = {path}\n"));

    private readonly Proc[] _servers = new Proc[4];

    /// <param name="config">For each server.</param>
    /// <param name="feature">Their one license.</param>
    /// <param name="members">With 1, host 1 has an ordinary server instead.</param>
    /// <param name="hosts">How many hosts the network has.</param>
    public HalGroup(string config, string feature, int members = 3, int hosts = 4)
    {
        Lan = new(hosts);
        var lines = members == 3 ? Lines : "";
        Site = new RealSite("", members == 3 ? feature + " HAL_SERVERS=3" : feature);
        for (var number = 1; number <= 3; number++)
        {
            Site.Files.Write($"{number}/acme.credential", Site.Files.Read("acme.credential"));
            Site.Files.Write($"{number}/acme.lic", Site.Files.Read("acme.lic"));
            Site.Files.Write($"{number}/cfg", $"{lines}STATE_DIR = state\nLOG_FILE = log\nLOG_EXCLUDE = STATUS\n{config}");
        }
    }

    public Lan Lan { get; }

    public RealSite Site { get; }

    public Proc this[int number] => _servers[number];

    public string Logs => string.Concat(Enumerable.Range(1, 3).Select(NewsOf));

    /// <summary>Makes three sites on loopback a group, where no network fault is needed.</summary>
    public static void Join(RealSite[] sites, string config, params string[] features)
    {
        var license = TestVendor.Acme.Issue([.. features.Select(feature => feature + " HAL_SERVERS=3 SHARE=VIRTUAL")]);
        foreach (var site in sites)
        {
            site.Files.Write("acme.credential", sites[0].Files.Read("acme.credential"));
            site.Files.Write("acme.lic", license);
            site.Configure(string.Concat(sites.Select((member, index) => $"HAL_SERVER{index + 1} = {member.Path}\n")) + config);
        }
    }

    /// <summary>Waits until such a group's first server serves, with both others up.</summary>
    public static Task UntilWhole(RealSite first) => Wait.Until(
        async () => await first.StatusAsync() is
        {
            Serving: true,
            Hal: { Self: 1, Members: [_, { Role: "standby" }, { Role: "witness" }] },
        },
        () => first.Log);

    public Task StartAsync(params int[] numbers) => Task.WhenAll(numbers.Select(StartServerAsync));

    /// <summary>Starts an lmxrun on host 4 whose search path has only the server that it knows.</summary>
    public Proc Client(int knows, params string[] arguments) =>
        Site.Start([$"LMX_LICENSE_PATH={Paths[knows - 1]}", "LMX_CONNECTION_TIMEOUT=5", .. Lan.On(4), .. Site.Lmxrun(arguments)]);

    public Task<Ran> UtilAsync(int asked, string form, int from = 4) =>
        Proc.RunAsync(Site.Files.Root, [.. Lan.On(from), Proc.Tool("lmxendutil"), form, "-host", Lan.Address(asked)]);

    public async Task<ServerStatus> StatusAsync(int asked, int from = 4)
    {
        var ran = await UtilAsync(asked, "-licstatjson", from);
        using var json = JsonDocument.Parse(ran.Out);
        return json.RootElement.GetProperty("network").GetProperty("server").Deserialize(StatusJson.Default.ServerStatus);
    }

    /// <summary>Waits for the roles of servers 1 to 3, such as "serving standby witness".</summary>
    public async Task<ServerStatus> UntilRoles(string roles, int asked = 3)
    {
        ServerStatus status = null;
        await Wait.Until(HasRolesAsync, () => $"Wanted: {roles}{Logs}");
        return status;

        async Task<bool> HasRolesAsync()
        {
            status = await StatusAsync(asked);
            return status?.Serving == roles.Contains("serving")
                && string.Join(' ', status.Hal.Members.Select(member => member.Role)) == roles;
        }
    }

    public Task<ServerStatus> UntilWhole() => UntilRoles("serving standby witness");

    public void Isolate(int number, params int[] from)
    {
        foreach (var other in from.Except([number]))
        {
            Lan.Block(number, other);
            Lan.Block(other, number);
        }
    }

    public void Dispose()
    {
        Site.Dispose();
        Lan.Dispose();
    }

    private Task<Proc> StartServerAsync(int number)
    {
        _servers[number] = Site.Start([.. Lan.On(number), Proc.Tool("lmx-serv"), "-c", $"{number}/cfg"]);
        return _servers[number].Until("Ready to serve...");
    }

    private string NewsOf(int number)
    {
        var news = Site.Files.Read($"{number}/log").Split('\n').Where(LoopbackGroup.IsNews).TakeLast(14);
        return $"\n--- {number}\n{string.Join('\n', news)}\n{this[number]?.Errors}";
    }
}
