using Seatwarden.Admin.Control;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Server.Tests;

public class LoginTests
{
    private static readonly AdminCommand Reload = new(AdminAction.Reload);

    [Fact]
    public async Task A_command_needs_a_login_on_its_own_connection()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var administrator = await ConnectAsync(site);
        using var notLoggedIn = await ConnectAsync(site);

        await administrator.LogInAsync(SiteFiles.Password, default);
        var answer = await administrator.AskAsync(Reload, default);

        Assert.IsType<Message.Done>(answer);
        await Assert.ThrowsAsync<ConnectionException>(() => notLoggedIn.AskAsync(Reload, default));
    }

    [Fact]
    public async Task A_wrong_password_is_refused_and_logged()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");

        var attempt = site.AdministerAsync(AdminAction.Reload, password: SiteFiles.Password.ToLowerInvariant());

        Assert.Equal(ReturnCode.AdminDenied, await attempt.FailureAsync());
        await site.UntilLogged("Wrong administration password from 127.");
    }

    [Fact]
    public async Task A_login_that_is_relayed_from_another_connection_fails()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var administrator = await ConnectAsync(site);
        using var relay = await ConnectAsync(site);
        var challenge = (Message.LoginChallenge)await relay.AskAsync(new Message.Login(), default);
        var proof = new AdminLogin.Client(SiteFiles.Password, administrator.ChannelBinding).Answer(challenge);

        var answer = await relay.AskAsync(proof, default);

        Assert.IsType<Message.Refused>(answer);
        await Assert.ThrowsAsync<ConnectionException>(() => relay.AskAsync(Reload, default));
    }

    [Fact]
    public async Task A_challenge_is_good_for_one_guess()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var connection = await ConnectAsync(site);
        var challenge = (Message.LoginChallenge)await connection.AskAsync(new Message.Login(), default);
        var wrongGuess = new AdminLogin.Client("a guess", connection.ChannelBinding).Answer(challenge);
        await connection.AskAsync(wrongGuess, default);

        var second = new AdminLogin.Client(SiteFiles.Password, connection.ChannelBinding).Answer(challenge);

        await Assert.ThrowsAsync<ConnectionException>(() => connection.AskAsync(second, default));
    }

    [Fact]
    public void An_impostor_cannot_make_the_client_believe_it()
    {
        byte[] binding = [1, 2, 3];
        var impostor = new AdminLogin.Server("a guess", binding);
        var client = new AdminLogin.Client(SiteFiles.Password, binding);

        var proof = client.Answer(impostor.Challenge);

        Assert.Null(impostor.Check(proof));
        Assert.False(client.Believes(new(proof.Evidence)));
    }

    [Fact]
    public void A_key_of_zero_which_would_fix_the_secret_is_refused_by_both_ends()
    {
        var server = new AdminLogin.Server(SiteFiles.Password, [1]);
        var client = new AdminLogin.Client(SiteFiles.Password, [1]);

        Assert.Throws<InvalidDataException>(() => client.Answer(server.Challenge with { PublicKey = [0] }));
        Assert.Null(server.Check(new(PublicKey: [0], Evidence: [0])));
    }

    private static Task<RequestConnection> ConnectAsync(TestSite site) =>
        RequestConnection.OpenAsync(site.Address, vendor: null, Wait.Deadline, default);
}
