using System.Net;
using System.Net.Sockets;
using Seatwarden.Admin.Control;
using Seatwarden.Admin.Status;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Server.Tests;

public sealed class AccountTests : IAsyncLifetime
{
    private static readonly AdminRequest.Why Question = new("", "solver", "ada", "ws1", "", 1);

    private readonly TestSite _site = new(
        "WEB_LISTEN = 0\nNAMES_VIEW = LOGIN\nMIN_USER_REMOVE_TIME = 0", "solver COUNT=3", "cad COUNT=3");

    public async ValueTask InitializeAsync() => await _site.StartAsync();

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public async Task A_token_outlasts_a_restart_is_in_no_file_and_stops_at_once_on_an_open_connection()
    {
        var token = await _site.AddAccountAsync("nagios", AccountRole.Viewer);
        await _site.StopAsync();
        await _site.StartAsync();
        using var open = await RequestConnection.OpenAsync(_site.Address, vendor: null, Wait.Deadline, default);
        await open.LogInAsync(token, default);
        Assert.IsType<Message.Verdict>(await open.AskAsync(Question, default));

        await _site.RequestAsync(new AdminRequest.RemoveAccount("NAGIOS"));

        Assert.IsType<Message.Refused>(await open.AskAsync(Question, default));
        Assert.Equal(ReturnCode.AdminDenied, await _site.Control(token).WhyAsync(Question).FailureAsync());
        Assert.Equal(403, (await _site.HttpAsync("api/v1/audit", token)).Status);
        await _site.StopAsync();
        Assert.All(
            Directory.GetFiles(_site.Files.Root, "*", SearchOption.AllDirectories),
            file => Assert.DoesNotContain(token[4..], File.ReadAllText(file)));
    }

    [Fact]
    public async Task The_stored_hash_logs_nobody_in()
    {
        var hash = AccountToken.HashOf(await _site.AddAccountAsync("root", AccountRole.Admin));
        using var thief = await RequestConnection.OpenAsync(_site.Address, vendor: null, Wait.Deadline, default);
        var challenge = (Message.LoginChallenge)await thief.AskAsync(new Message.Login(AccountToken.IdOf(hash)), default);
        var proof = new AdminLogin.Client(hash, thief.ChannelBinding).Answer(challenge);
        Assert.IsType<Message.LoggedIn>(await thief.AskAsync(proof, default));

        Assert.IsType<Message.Refused>(await thief.AskAsync(new Message.ShowToken(hash), default));
        await Assert.ThrowsAsync<ConnectionException>(() => thief.AskAsync(Question, default));
    }

    [Fact]
    public async Task A_server_that_cannot_prove_itself_is_not_shown_the_token()
    {
        using var listener = new TcpListener(IPAddress.Parse(_site.Host), 0);
        listener.Start();
        var address = new ServerAddress(_site.Host, ((IPEndPoint)listener.LocalEndpoint).Port);
        var asking = new RemoteControl([address], AccountToken.New(), Wait.Deadline).RunAtAsync(address, new(AdminAction.Reload));
        using var socket = await listener.AcceptSocketAsync();
        var credential = ServerCredential.Load(_site.Files["acme.credential"]);
        await using var impostor = new TlsStream(socket, TlsEngine.Accept(new ServerHandshake(_ => new(credential))));
        await impostor.ShakeHandsAsync(default);

        await impostor.WriteAsync(MessageCodec.Encode(new AdminLogin.Server("a guess", [1]).Challenge));
        await impostor.WriteAsync(MessageCodec.Encode(new Message.LoggedIn([1])));
        List<Message> heard = [];
        while (await Frames.ReadAsync(impostor, Frames.MaxToClient, default) is { } frame)
        {
            heard.Add(MessageCodec.Decode(frame));
        }

        Assert.Equal(ReturnCode.UntrustedServer, await asking.FailureAsync());
        Assert.Equal([typeof(Message.Login), typeof(Message.LoginProof)], heard.Select(message => message.GetType()));
    }

    [Theory]
    [InlineData("taken", "already")]
    [InlineData("two words", "no account name")]
    [InlineData("(password)", "no account name")]
    public async Task A_name_must_be_free_and_plain(string name, string cause)
    {
        await _site.AddAccountAsync("Taken", AccountRole.Viewer);

        Assert.Contains(cause, (await _site.AddAccountAsync(name, AccountRole.Admin).ErrorAsync()).Message);
    }

    [Fact]
    public async Task Names_can_be_kept_behind_an_account_on_every_way_in()
    {
        var token = await _site.AddAccountAsync("nagios", AccountRole.Viewer);
        await _site.Client("zelda").CheckoutAsync("solver");
        await _site.Client("zelda").CodeAsync(count: 9);

        foreach (var secret in new[] { null, token })
        {
            var status = (await ServerQuery.ReadAsync([_site.Address], null, Wait.Deadline, password: secret))[0];
            string[] answers =
            [
                new StatusReport(status, null, null, null, []).ToJson(),
                (await _site.HttpAsync("api/v1/status", secret)).Body,
                (await _site.HttpAsync("api/v1/clients", secret)).Body,
                (await _site.HttpAsync("api/v1/report", secret)).Body,
            ];
            Assert.Equal(1, status.Server.Features[0].Used);
            Assert.All(answers, answer => Assert.Equal(secret is not null, answer.Contains("zelda")));
        }
    }

    [Fact]
    public async Task A_restore_neither_brings_back_a_revoked_token_nor_erases_the_trail()
    {
        var revoked = await _site.AddAccountAsync("leaver", AccountRole.Admin);
        var kept = await _site.AddAccountAsync("stayer", AccountRole.Viewer);
        _site.Backups.BackUp(_site.Files["backup"]);
        await _site.RequestAsync(new AdminRequest.RemoveAccount("leaver"));
        await _site.StopAsync();

        _site.Backups.Restore(_site.Files["backup"]);
        await _site.StartAsync();

        Assert.Equal(
            ["addaccount", "addaccount", "removeaccount", "restore"],
            (await _site.AuditAsync()).Select(entry => entry.Action).Where(action => action != "rules").Order());
        Assert.Equal(200, (await _site.HttpAsync("api/v1/audit", kept)).Status);
        Assert.Equal(403, (await _site.HttpAsync("api/v1/audit", revoked)).Status);

        await _site.StopAsync();
        _site.Files.Remove("state");
        Assert.Contains("remove any that you had revoked: leaver, stayer", _site.Backups.Restore(_site.Files["backup"]));
        await _site.StartAsync();
        Assert.Equal(2, (await _site.AuditAsync()).Count(entry => entry.Action == "addaccount"));
    }

    [Fact]
    public async Task One_checkout_or_one_feature_is_removed_and_the_users_others_stay()
    {
        var (one, other) = (_site.Client(), _site.Client());
        Seat[] seats = [await one.CheckoutAsync("solver"), await other.CheckoutAsync("solver"), await other.CheckoutAsync("cad")];
        var status = (await ServerQuery.ReadAsync([_site.Address], null, Wait.Deadline, password: SiteFiles.Password))[0];
        var removal = new AdminCommand(AdminAction.RemoveUser, "ada", "ws1");

        await _site.RequestAsync(removal with { CheckoutId = status.Server.Features[0].Holders[1].Id.Value });
        await Wait.Until(() => !seats[1].IsHeld);
        Assert.Equal((1, 1), ((await _site.FeatureAsync()).Used, (await _site.FeatureAsync("cad")).Used));

        await _site.RequestAsync(removal with { Feature = "CAD" });
        await Wait.Until(() => !seats[2].IsHeld);
        Assert.True(seats[0].IsHeld);
        Assert.Contains("no such running", (await _site.RequestAsync(removal with { CheckoutId = 99 }).ErrorAsync()).Message);
    }
}
