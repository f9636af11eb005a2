using Seatwarden.Admin.Control;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The options that say which server to ask, and give its password.</summary>
internal sealed class ServerFlags
{
    private const string Variable = "LMX_ADMIN_PASSWORD";
    private const string TokenVariable = "LMX_ADMIN_TOKEN";

    private readonly Option<string> _password = new("-password")
    {
        Description = $"The server's password. Without it: -passwordfile, an account's {TokenVariable}, {Variable}, or a prompt.",
        HelpName = "password",
    };

    private readonly Option<string> _passwordFile = new("-passwordfile")
    {
        Description = "A file whose first line is the password, or an account's token.",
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

    /// <summary>The password or an account's token, if either was given.</summary>
    public string? GivenPassword(ParseResult result) => result.GetValue(_password)
        ?? (result.GetValue(_passwordFile) is null ? Token() : null)
        ?? Secret.FromFileOrVariable(result.GetValue(_passwordFile), Variable);

    public string Password(ParseResult result) =>
        GivenPassword(result)
        ?? Secret.Ask(
            $"Password for {string.Join(", ", Path(result).AsEnumerable())}: ",
            $"{TokenVariable}, -passwordfile or {Variable}");

    public RemoteControl Control(ParseResult result) => new(Path(result), Password(result), Timeout);

    /// <summary>For a command that concerns one server's or HAL group's own accounts or records.</summary>
    public async Task<RemoteControl> ControlOfOneAsync(Option command, ParseResult result)
    {
        var control = Control(result);
        await control.RequireOneSiteAsync(command.Name);
        return control;
    }

    private static string? Token() => Environment.GetEnvironmentVariable(TokenVariable)?.Trim() switch
    {
        null or "" => null,
        var token when AccountToken.IsOne(token) => token,
        _ => throw new LicensingException(ReturnCode.AdminDenied, $"{TokenVariable} is not a token from -addaccount."),
    };
}
