// With "types", passes each line "Model JSON" through that model. Otherwise evaluates the job with that id.
import cdg.ApiClient;
import cdg.JSON;
import cdg.api.AskAndTellApi;
import cdg.model.AskReply;
import cdg.model.AskRequest;
import cdg.model.Result;
import cdg.model.TellRequest;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.net.http.HttpClient;

public class Main {
    public static void main(String[] arguments) throws Exception {
        var client = new ApiClient();
        // The client's own mapper would read the whole number 3 as true, and the text "6061" as a number.
        client.setObjectMapper(JSON.getDefault().getMapper());
        if (arguments[0].equals("types")) {
            var json = client.getObjectMapper();
            var lines = new BufferedReader(new InputStreamReader(System.in));
            for (String line; (line = lines.readLine()) != null; ) {
                String[] parts = line.split(" ", 2);
                System.out.println(json.writeValueAsString(json.readValue(parts[1], Class.forName("cdg.model." + parts[0]))));
            }
            return;
        }
        client.updateBaseUri(System.getenv("CDG_URL"));
        client.setHttpClientBuilder(HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1));
        var api = new AskAndTellApi(client);
        for (AskReply offer; (offer = api.ask(arguments[0], null, new AskRequest())).getStatus() != AskReply.StatusEnum.SUCCEEDED; ) {
            for (var candidate : offer.getCandidates()) {
                var result = new Result().id(candidate.getId()).token(candidate.getToken())
                    .putObjectivesItem("a", ((Number) candidate.getVariables().get("small")).doubleValue())
                    .putObjectivesItem("b", ((Number) candidate.getVariables().get("large")).doubleValue());
                api.tell(arguments[0], new TellRequest().addResultsItem(result));
            }
        }
    }
}
