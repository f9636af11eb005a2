using System.Text.Json;
using Seatwarden.Admin.Control;
using Seatwarden.Admin.Status;
using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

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

    /// <summary>Gives the site a second vendor, BOLT.</summary>
    public void LicenseOfBolt(params string[] features)
    {
        Files.Write("bolt.credential", TestVendor.Bolt.Key.IssueCredential(minRemoveSeconds: 0).ToText());
        Files.Write("bolt.lic", TestVendor.Bolt.Issue(features));
    }

    public LicenseClientOptions OptionsOfBolt(string user = "ada", params string[] variables) =>
        Options(user, variables: variables) with { Vendor = TestVendor.Bolt.Public };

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

    public RemoteControl Control(string secret = Password) => new([Address], secret, Wait.Deadline);

    /// <returns>The account's token.</returns>
    public async Task<string> AddAccountAsync(string name, AccountRole role)
    {
        var token = AccountToken.New();
        await RequestAsync(new AdminRequest.AddAccount(name, role, AccountToken.HashOf(token)));
        return token;
    }

    public async Task<IReadOnlyList<AuditEntry>> AuditAsync(DateOnly? from = null, DateOnly? to = null) =>
        (await Control().ReadAsync(new AdminRequest.GetAudit(from, to), AdminJson.Default.AuditReport)).Entries;

    public Task<ChargeReport> ChargesAsync(string by, DateOnly? from = null, DateOnly? to = null) =>
        Control().ReadAsync(new AdminRequest.GetCharges(by, "", "", from, to), AdminJson.Default.ChargeReport);

    /// <summary>Asks the dashboard as a script would, with the secret as a bearer token if there is one.</summary>
    public async Task<(int Status, string Body)> HttpAsync(
        string path,
        string secret = null,
        object body = null,
        string method = null,
        string forwardedFor = null)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false, AllowAutoRedirect = false });
        using var request = new HttpRequestMessage(new(method ?? (body is null ? "GET" : "POST")), await DashboardAsync() + path);
        request.Content = body is null ? null : new StringContent(JsonSerializer.Serialize(body));
        request.Headers.Authorization = secret is null ? null : new("Bearer", secret);
        request.Headers.Add("Origin", secret is null ? [request.RequestUri.GetLeftPart(UriPartial.Authority)] : []);
        request.Headers.Add("X-Forwarded-For", forwardedFor is null ? [] : [forwardedFor]);
        using var response = await http.SendAsync(request);
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    public Task<string> RequestAsync(AdminRequest request) => Control().RequestAsync(request);

    public Task<string> AdministerAsync(AdminAction action, string user = "", string host = "", string password = Password) =>
        Control(password).RunAtAsync(Address, new(action, user, host));

    public Task<DemandReport> ReportAsync(int? seats = null, string password = Password, string from = null, string to = null)
    {
        var question = new Message.GetReport("", "solver", DayOf(from), DayOf(to), seats);
        return Control(password).ReportAsync(question);

        static DateOnly? DayOf(string text) => text is null ? null : DateOnly.Parse(text);
    }
}
