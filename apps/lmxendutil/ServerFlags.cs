using Seatwarden.Admin.Control;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The options that say which server to ask, and give its password.</summary>
internal sealed class ServerFlags
{
    private const string Variable = "LMX_ADMIN_PASSWORD";

    private readonly Option<string> _password = new("-password")
    {
        Description = $"The server's password. Without it: -passwordfile, {Variable}, or a prompt.",
        HelpName = "password",
    };

    private readonly Option<string> _passwordFile = new("-passwordfile")
    {
        Description = "A file whose first line is the password.",
        HelpName = "file",
    };

    public Option<string> Host { get; } = new("-host")
    {
        Description = "The license server. The default is this machine.",
        HelpName = "host",
    };

    public Option<int?> Port { get; } = CommandLine.Number("-port", "Its port. The default is 6200.", 1, 65535);

    public Option[] WithPassword => [Host, Port, _password, _passwordFile];

    public static TimeSpan Timeout
    {
        get
        {
            var isSet = Numbers.TryParse(Environment.GetEnvironmentVariable("LMX_CONNECTION_TIMEOUT"), 1, 86400, out var seconds);
            return TimeSpan.FromSeconds(isSet ? seconds : 5);
        }
    }

    public ServerAddress Address(ParseResult result)
    {
        var server = ServerAddress.Parse(result.GetValue(Host) ?? "localhost");
        return new(server.Host, result.GetValue(Port) ?? server.Port);
    }

    public string? GivenPassword(ParseResult result) =>
        result.GetValue(_password) ?? Secret.FromFileOrVariable(result.GetValue(_passwordFile), Variable);

    public string Password(ParseResult result) =>
        GivenPassword(result) ?? Secret.Ask($"Password for {Address(result)}: ", $"-passwordfile or {Variable}");

    /// <returns>The server's description of what it did.</returns>
    public Task<string> RequestAsync(ParseResult result, AdminRequest request) =>
        RemoteControl.RequestAsync(Address(result), Password(result), request, Timeout);
}
