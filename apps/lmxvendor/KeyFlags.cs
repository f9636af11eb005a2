using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Hardware;

namespace Seatwarden.Apps.LmxVendor;

/// <summary>The options that locate and unlock the vendor's private key.</summary>
internal sealed class KeyFlags
{
    public const string Variable = "LMX_KEY_PASSPHRASE";

    public Option<string> Key { get; } = new("--key")
    {
        Description = "The vendor's private key: a file, or a PKCS#11 URI.",
        HelpName = "file",
        Required = true,
    };

    public Option<string> PublicKey { get; } = new("--vendor-key")
    {
        Description = "The public key, for a PKCS#11 token that has no certificate of it.",
        HelpName = "file",
    };

    public Option<string> PassphraseFile { get; } = new("--passphrase-file")
    {
        Description = $"A file whose first line is the key's passphrase or PIN. Without it: {Variable}, or a prompt.",
        HelpName = "file",
    };

    public Option[] All => [Key, PassphraseFile, PublicKey];

    public static string AskPassphrase(string prompt) => Secret.Ask(prompt, $"--passphrase-file or {Variable}");

    public string? GivenPassphrase(ParseResult result) => Secret.FromFileOrVariable(result.GetValue(PassphraseFile), Variable);

    public HardwareKey InHardware(string uri, ParseResult result)
    {
        var key = new HardwareKey(uri, () => GivenPassphrase(result) ?? AskPassphrase("PIN: "));
        AppDomain.CurrentDomain.ProcessExit += (_, _) => key.Dispose();
        return key;
    }

    public VendorKey? GivenPublicKey(ParseResult result) => result.GetValue(PublicKey) is { } path ? VendorKey.Load(path) : null;

    public SigningKey Load(ParseResult result) => Load(result.GetRequiredValue(Key), result);

    public SigningKey Load(string key, ParseResult result)
    {
        var given = GivenPublicKey(result);
        if (HardwareKey.IsUri(key))
        {
            return InHardware(key, result).Load(given, warning => Console.Error.WriteLine($"Warning: {warning}"));
        }

        var loaded = SigningKey.Load(key, () => GivenPassphrase(result) ?? AskPassphrase("Passphrase: "));
        return given?.HasKeyOf(loaded.Public.Certificate) == false
            ? throw new LicensingException(ReturnCode.BadKey, $"{key} does not belong to --vendor-key.")
            : loaded;
    }
}
