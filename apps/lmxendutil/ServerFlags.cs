using Seatwarden.Admin.Control;
using Seatwarden.Licensing.Text;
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
        Description = "The license server, or a search path. The default is LMX_LICENSE_PATH, or else this machine.",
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

    /// <summary>The servers that -host and -port name. Without either, those of LMX_LICENSE_PATH, or else this machine.</summary>
    public ServerAddress[] Path(ParseResult result) =>
        ServerPath.Of(result.GetValue(Host), result.GetValue(Port), Environment.GetEnvironmentVariable("LMX_LICENSE_PATH"));

    public string? GivenPassword(ParseResult result) =>
        result.GetValue(_password) ?? Secret.FromFileOrVariable(result.GetValue(_passwordFile), Variable);

    public string Password(ParseResult result) =>
        GivenPassword(result)
        ?? Secret.Ask($"Password for {string.Join(", ", Path(result).AsEnumerable())}: ", $"-passwordfile or {Variable}");

    public RemoteControl Control(ParseResult result) => new(Path(result), Password(result), Timeout);
}
