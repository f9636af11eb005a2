using Seatwarden.Admin.Control;
using Seatwarden.Admin.Status;
using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Testing;

/// <summary>One site's directory and address, whichever way its server is run.</summary>
internal abstract class SiteFiles
{
    public const string Password = "Open Sesame#1";

    protected SiteFiles(string config, string[] features)
    {
        Host = Loopback.NewAddress();
        Port = Loopback.FreePort(Host);
        Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential(minRemoveSeconds: 0).ToText());
        Files.Write("acme.pub", TestVendor.Acme.Public.ToString());
        Configure(config);
        License(features);
    }

    public Scratch Files { get; } = new();

    public string Host { get; }

    public int Port { get; }

    public ServerAddress Address => new(Host, Port);

    public string Path => Address.ToString();

    public string ConfigFile => Files["lmx-serv.cfg"];

    public string Log => Files.Read("server.log");

    public bool MayHaveInternalErrors { get; set; }

    public virtual TimeProvider Time => TimeProvider.System;

    /// <summary>The test's lines come first, so that it knows their numbers.</summary>
    public void Configure(string config) => Files.Write("lmx-serv.cfg", $"""
        {config}

        TCP_BIND_ADDRESS = {Host}
        TCP_LISTEN_PORT = {Port}
        STATE_DIR = state
        LOG_FILE = server.log
        REMOTE_ACCESS_PASSWORD = {Password}
        """);

    public void License(params string[] features) => Files.Write("acme.lic", TestVendor.Acme.Issue(features));

    public LicenseClientOptions Options(string user = "ada", string host = "ws1", params string[] variables) =>
        new(TestVendor.Acme.Public)
        {
            LicensePath = Path,
            AllowBorrow = true,
            ConnectionTimeout = TimeSpan.FromSeconds(60),
            StoreDirectory = Files[$"store-{Convert.ToHexString(System.Text.Encoding.UTF8.GetBytes(user + host))}"],
            Time = Time,
            Machine = TestMachine.Of(user, host),
            Variables = name => variables.Select(variable => variable.Split('=', 2)).FirstOrDefault(pair => pair[0] == name)?[1],
        };

    public async Task<ServerStatus> StatusAsync()
    {
        var answer = await ServerQuery.ReadAsync(Address, null, Wait.Deadline);
        return answer.Server ?? throw new IOException($"{answer.Message}\n{Log}");
    }

    public async Task<FeatureStatus> FeatureAsync(string name = "solver") =>
        (await StatusAsync()).Features.Single(feature => feature.Name == name);

    public Task UntilUsed(int seats, string name = "solver") =>
        Wait.Until(async () => (await FeatureAsync(name)).Used == seats, () => Log);

    public Task UntilQueued(int waiters) => Wait.Until(async () => (await FeatureAsync()).Queue.Length == waiters, () => Log);

    /// <summary>A server survives an exception that it does not expect, so only its log shows one.</summary>
    protected void DeleteFilesAndCheckLog()
    {
        // Line by line, since a benchmark's log is beyond the size that Log can read.
        var lines = MayHaveInternalErrors || !File.Exists(Files["server.log"]) ? [] : File.ReadLines(Files["server.log"]);
        var fault = lines.FirstOrDefault(line => line.Contains("An internal error"));
        Files.Dispose();
        if (fault is not null)
        {
            throw new InvalidOperationException(fault);
        }
    }

    public Task UntilLogged(string text) => Wait.Until(() => Log.Contains(text), () => $"Wanted: {text}\n{Log}");

    public async Task<string> DashboardAsync()
    {
        await UntilLogged("Ready to serve...");
        return Log.Split("Dashboard: ")[^1].Split('\n')[0];
    }

    public Task<string> RequestAsync(AdminRequest request) =>
        new RemoteControl([Address], Password, Wait.Deadline).RequestAsync(request);

    public Task<string> AdministerAsync(AdminAction action, string user = "", string host = "", string password = Password) =>
        new RemoteControl([Address], password, Wait.Deadline).RunAtAsync(Address, new(action, user, host));

    public Task<DemandReport> ReportAsync(int? seats = null, string password = Password, string from = null, string to = null)
    {
        var question = new Message.GetReport("", "solver", DayOf(from), DayOf(to), seats);
        return new RemoteControl([Address], password, Wait.Deadline).ReportAsync(question);

        static DateOnly? DayOf(string text) => text is null ? null : DateOnly.Parse(text);
    }
}
