using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor issue</c>: signs a template to make a license.</summary>
internal static class IssueVerb
{
    public static Argument<string> TemplateArgument() => new("template")
    {
        Description = "License text without KEY. VENDOR may be left out.",
    };

    public static void Warn(Template template, bool isHosted = false)
    {
        foreach (var warning in template.Warnings(DateTimeOffset.Now.Day(), isHosted))
        {
            Console.Error.WriteLine($"Warning: {warning}");
        }
    }

    public static Command Build()
    {
        var source = TemplateArgument();
        var flags = new KeyFlags();
        var output = new Option<string>("--out")
        {
            Description = "The license file to write. The default is standard output.",
            HelpName = "file",
        };
        var command = new Command("issue", "Sign a template.") { source };
        command.AddOptions([.. flags.All, output]);
        command.SetAction(result =>
        {
            var (template, _) = Template.Load(result.GetRequiredValue(source));
            var key = flags.Load(result);
            var license = template.Issue(key);
            Warn(template);
            if (result.GetValue(output) is not { } path)
            {
                CommandLine.Print(license);
                return;
            }

            CheckMayReplace(path);
            AtomicFile.Write(path, license, overwrite: true);
            Console.WriteLine($"Wrote {template.Features.Count} feature(s) to {path}.");
        });
        return command;
    }

    /// <summary>
    /// Only a license or an empty file is overwritten, so that a mistyped --out cannot destroy the key or the template.
    /// </summary>
    public static void CheckMayReplace(string path)
    {
        var isReplaceable = !File.Exists(path) || new FileInfo(path).Length == 0 || Template.LooksSigned(TextFile.Read(path));
        if (!isReplaceable)
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"{path} exists and is not a license, so it was left as it is.");
        }
    }
}
