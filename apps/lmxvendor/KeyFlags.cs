using Seatwarden.Vendor.Keys;

namespace Seatwarden.Apps.LmxVendor;

/// <summary>How a verb gets at the private key.</summary>
internal sealed class KeyFlags
{
    public const string Variable = "LMX_KEY_PASSPHRASE";

    public Option<string> Key { get; } = new("--key")
    {
        Description = "The vendor's private key.",
        HelpName = "file",
        Required = true,
    };

    public Option<string> PassphraseFile { get; } = new("--passphrase-file")
    {
        Description = $"A file whose first line is the key's passphrase. Without it: {Variable}, or a prompt.",
        HelpName = "file",
    };

    public static string AskPassphrase(string prompt) => Secret.Ask(prompt, $"--passphrase-file or {Variable}");

    public string? GivenPassphrase(ParseResult result) => Secret.FromFileOrVariable(result.GetValue(PassphraseFile), Variable);

    public SigningKey Load(ParseResult result) =>
        SigningKey.Load(result.GetRequiredValue(Key), () => GivenPassphrase(result) ?? AskPassphrase("Passphrase: "));
}
